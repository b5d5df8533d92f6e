"""Reading attachments from the disk, and restoring them to it."""

import os
import stat
from collections.abc import Callable, Iterator, Sequence
from itertools import count

from dcdt_cli.envelope.attachments import Attachments, folders_of
from dcdt_cli.envelope.content import too_long
from dcdt_cli.support import files
from dcdt_cli.support.errors import DcdtError, UsageError
from dcdt_cli.support.files import StrPath
from dcdt_cli.support.limits import MAX_ATTACHMENTS, MAX_FILE_BYTES, MAX_MESSAGE_BYTES
from dcdt_cli.support.names import are_one_in, folded, is_same_file

_MOST_TRIALS = 8  # for one name; a hostile message could have thousands of spellings of it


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


def restore(
    attachments: Attachments,
    into: StrPath,
    force: bool,
    warn: Callable[[str], None],
    keep: Sequence[str] = (),
) -> Attachments:
    """Write attachments under the folder `into`. Every conflict is found before any is written.

    Not even `force` changes the files in `keep`. Returns them under the names that they got.
    """
    if os.path.lexists(into) and not os.path.isdir(into):
        raise DcdtError(f"{os.fspath(into)} is a file; name a folder")
    saved_as = _distinct_names(attachments, os.fspath(into))
    paths = {name: os.path.join(into, own) for name, own in saved_as.items()}
    folders = [path for name, path in paths.items() if attachments.get(name) is None]
    contents = {paths[name]: c for name, c in attachments.items() if c is not None}
    kept = {folded(os.path.realpath(path)): path for path in keep}
    for path in folders:
        _check_free(path, stat.S_ISDIR, "a folder")
    for path, content in contents.items():
        _check_free(path, stat.S_ISREG, "a file")
        twin = kept.get(folded(os.path.realpath(path)))
        is_kept = twin and is_same_file(path, twin) and os.path.exists(path)
        if is_kept and _read(path, MAX_FILE_BYTES) != content:
            raise DcdtError(f"{path} is an input, or is from another message; use another folder")
        if not force and os.path.lexists(path):
            raise files.already_exists(path)

    for path in (os.fspath(into), *folders):
        os.makedirs(path, exist_ok=True)
    for path, content in contents.items():
        with files.writing(path, replace=force) as file:
            file.write(content)
    for name, own in saved_as.items():
        if os.path.basename(own) != os.path.basename(name):
            warn(f"{name} is saved as {own}, because this volume takes its name for another's")
    return {saved_as[name]: content for name, content in attachments.items()}


def _distinct_names(attachments: Attachments, into: str) -> dict[str, str]:
    """A name for each file and folder. One that this volume takes for another gets a number."""
    names = sorted(folders_of(attachments) | attachments.keys())  # Folders come before their files.
    wanted = {folded(name) for name in names}
    taken: dict[str, list[str]] = {}
    saved_as = {"": ""}
    for name in names:
        folder, _, leaf = name.rpartition("/")
        own = os.path.join(saved_as[folder], leaf)
        if any(are_one_in(into, own, other) for other in taken.get(folded(own), [])[:_MOST_TRIALS]):
            stem, suffix = os.path.splitext(own)
            numbered = (f"{stem} ({number}){suffix}" for number in count(2))
            own = next(n for n in numbered if folded(n) not in wanted and folded(n) not in taken)
        taken.setdefault(folded(own), []).append(own)
        saved_as[name] = own
    del saved_as[""]
    return saved_as


def _check_free(path: str, is_right_type: Callable[[int], bool], what: str) -> None:
    """A link that is already there could lead outside the folder, so it is never followed."""
    try:
        mode = os.lstat(path).st_mode
    except FileNotFoundError:
        return
    if not is_right_type(mode):
        raise DcdtError(f"{path} is in the way of {what} with that name; use an empty folder")
