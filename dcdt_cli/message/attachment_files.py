"""Reading attachments from the disk, and restoring them to it."""

import os
import stat
from collections.abc import Callable, Iterator, Sequence

from dcdt_cli.message.attachments import Attachments, folders_of
from dcdt_cli.message.kinds import too_long
from dcdt_cli.support import files
from dcdt_cli.support.errors import DcdtError, UsageError
from dcdt_cli.support.files import StrPath
from dcdt_cli.support.limits import MAX_ATTACHMENTS, MAX_MESSAGE_BYTES


def collect(paths: Sequence[StrPath], warn: Callable[[str], None]) -> Attachments:
    """Read files and folders. Each keeps its own name, but nothing of where it came from."""
    found: dict[str, bytes | None] = {}
    tops: dict[str, str] = {}
    left = MAX_MESSAGE_BYTES
    try:
        for top in (os.fspath(path) for path in paths):
            top_name = os.path.basename(os.path.abspath(top))
            if top_name in tops:
                raise UsageError(f"{tops[top_name]} and {top} have the same name; rename one")
            tops[top_name] = top
            for name, path in _walk(top, top_name, warn):
                found[name] = content = None if os.path.isdir(path) else _read(path, left)
                left -= len(content or b"")
                if len(found) > MAX_ATTACHMENTS:
                    raise UsageError(f"more files than the limit of {MAX_ATTACHMENTS}; zip them")
    except OSError as error:
        raise UsageError(f"can't attach {error.filename}: {error.strerror}") from None
    return found


def _walk(path: str, name: str, warn: Callable[[str], None]) -> Iterator[tuple[str, str]]:
    """The name and the path of each file and each empty folder. Other folders are implied."""
    entries = sorted(os.scandir(path), key=lambda entry: entry.name) if os.path.isdir(path) else []
    is_empty = True
    for entry in entries:
        if entry.is_symlink() or not (entry.is_dir() or entry.is_file()):
            warn(f"{entry.path} is left out, because it is a link or a special file")
            continue
        is_empty = False
        yield from _walk(entry.path, f"{name}/{entry.name}", warn)
    if is_empty:
        yield name, path


def _read(path: str, limit: int) -> bytes:
    with open(path, "rb") as file:
        content = files.read_at_most(file, limit)
    if content is None:
        raise too_long()
    return content


def restore(attachments: Attachments, into: StrPath, force: bool) -> None:
    """Write attachments under the folder `into`. Every conflict is found before any is written."""
    folders = [os.path.join(into, name) for name in sorted(folders_of(attachments))]
    contents = {os.path.join(into, name): c for name, c in attachments.items() if c is not None}
    if os.path.lexists(into) and not os.path.isdir(into):
        raise DcdtError(f"{os.fspath(into)} is a file; name a folder")
    for path in folders:
        _check_free(path, stat.S_ISDIR, "a folder")
    for path in contents:
        _check_free(path, stat.S_ISREG, "a file")
        if not force and os.path.lexists(path):
            raise files.already_exists(path)

    for path in (os.fspath(into), *folders):
        os.makedirs(path, exist_ok=True)
    for path, content in contents.items():
        with files.writing(path, replace=force) as file:
            file.write(content)


def _check_free(path: str, is_right_type: Callable[[int], bool], what: str) -> None:
    """A link that is already there could lead outside the folder, so it is never followed."""
    try:
        mode = os.lstat(path).st_mode
    except FileNotFoundError:
        return
    if not is_right_type(mode):
        raise DcdtError(f"{path} is in the way of {what} with that name; use an empty folder")
