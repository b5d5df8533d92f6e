"""Naming the outputs, and finding any clash between them before the work starts."""

import os
from collections.abc import Callable, Iterable, Sequence
from itertools import combinations

from dcdt_cli.batch.inputs import JPEG_SUFFIXES, Input
from dcdt_cli.support import files
from dcdt_cli.support.errors import DcdtError, UsageError
from dcdt_cli.support.files import STREAM
from dcdt_cli.support.names import are_one_in, folded, is_same_file

_OUTPUT_SUFFIXES = (*JPEG_SUFFIXES, ".png", ".npy", ".npz", ".mat", ".bin")


def without_outputs(inputs: list[Input], ending: str, tell: Callable[[str], None]) -> list[Input]:
    """Leave out what a folder holds from an earlier run over it, such as `a.stego.jpg`."""
    made = {_beside(source, ending) for source in inputs}
    kept = [source for source in inputs if not (source.in_folder and source.path in made)]
    if len(kept) < len(inputs):
        tell(f"left out {len(inputs) - len(kept)} named *{ending}, as outputs of an earlier run")
    return kept


def _beside(source: Input, ending: str) -> str:
    return os.path.join(os.path.dirname(source.path), source.stem + ending)


def name_outputs(inputs: Sequence[Input], output: str | None, ending: str) -> list[str]:
    """An output for each input.

    `ending`, such as ".stego.jpg", follows the stem of a file beside its input. A file in another
    folder keeps the input's own name as far as it can, so that the two pair up.
    """
    if output is None:
        return [STREAM if s.path == STREAM else _beside(s, ending) for s in inputs]
    if not output:
        raise UsageError("the output name is empty")
    several = len(inputs) > 1 or inputs[0].in_folder
    if output == STREAM or not (os.path.isdir(output) or output.endswith(os.sep)):
        if not several:
            return [output]
        if output == STREAM or os.path.lexists(output) or output.lower().endswith(_OUTPUT_SUFFIXES):
            raise UsageError(f"with several inputs the output must be a folder, not {output!r}")

    suffix, folder = os.path.splitext(ending)[1] or ending, os.path.realpath(output)
    homes = {os.path.dirname(source.path) for source in inputs}
    if folder in map(os.path.realpath, homes):
        return [os.path.join(output, source.stem + ending) for source in inputs]

    def name(source: Input) -> str:
        same_kind = suffix == ".jpg" and source.path.lower().endswith(JPEG_SUFFIXES)
        return os.path.basename(source.path) if same_kind else source.stem + suffix

    return [os.path.join(output, name(source)) for source in inputs]


def check_clashes(
    inputs: Sequence[Input],
    outputs: Sequence[Sequence[str]],
    also_read: Iterable[str],
    warn: Callable[[str], None],
) -> None:
    """Refuse two outputs that are one file, and an output that is read for another purpose."""
    written: dict[str, list[tuple[str, Input]]] = {}
    for source, paths in zip(inputs, outputs, strict=True):
        for path in paths:
            alike = written.setdefault(_key(path), [])
            for other, its_source in alike:
                clash = f"{its_source.path} and {source.path} would both go to {path}"
                if is_same_file(path, other):
                    raise UsageError(clash)
                if _are_one(path, other):
                    raise UsageError(f"{clash}, as this volume compares names; rename one")
                warn(f"{other} and {path} would be one file on macOS, Windows or a memory card")
            alike.append((path, source))

    # A cover's main output may take the cover's own place, since the user has asked for just that.
    read = [(source.path, paths[0]) for source, paths in zip(inputs, outputs, strict=True)]
    for path, allowed in [*read, *((path, STREAM) for path in also_read)]:
        alike = written.get(_key(path), [])
        check_not_read([output for output, _ in alike if output != allowed], [path])


def check_not_read(outputs: Iterable[str | None], read: Iterable[str | None]) -> None:
    """Refuse to write over a file that is read."""
    named = [path for path in outputs if path and is_taken(path)]
    for path in read if named else ():
        for output in named:
            if path and path != STREAM and is_same_file(output, path):
                raise UsageError(f"the output {output} is also an input")


def _are_one(path: str, other: str) -> bool:
    """Whether two paths that need not exist yet would be one file."""
    paths = [os.path.realpath(path), os.path.realpath(other)]
    folder = os.path.commonpath([os.path.dirname(own) for own in paths])
    return are_one_in(folder, *(os.path.relpath(own, folder) for own in paths))


def _key(path: str) -> str:
    """What two paths have in common if any volume could take them for one file."""
    return folded(os.path.realpath(path))


def prepare_folder(path: str, create: bool = False) -> None:
    """Check that a file can be made at `path`. With `create`, its folder may be new."""
    folder = os.path.dirname(path) or os.curdir
    if path == STREAM or files.is_device(path):
        return
    if create and not os.path.lexists(folder):
        prepare_folder(folder.rstrip(os.sep))
        os.makedirs(folder, exist_ok=True)
    if not os.path.isdir(folder):
        fault = "is a file" if os.path.exists(folder) else "does not exist"
        raise DcdtError(f"{path}: the folder {folder} {fault}")
    if not os.access(folder, os.W_OK | os.X_OK):
        raise DcdtError(f"{path}: the folder {folder} is read-only")


def is_taken(path: str) -> bool:
    """Whether writing to `path` would replace something."""
    return path != STREAM and os.path.lexists(path) and not files.is_device(path)


def check_writable(paths: Sequence[str | None], force: bool) -> None:
    """Check, before a long run, that the files named for its results can be written."""
    named = [path for path in paths if path is not None]
    for path, other in combinations(named, 2):
        if _key(path) == _key(other) and _are_one(path, other):
            raise UsageError("two outputs have the same name; give each its own")
    for path in named:
        prepare_folder(path)
        if os.path.isdir(path):
            raise UsageError(f"{path} is a folder; name a file")
        if not force and is_taken(path):
            raise files.already_exists(path)


def suffix_of(path: str, allowed: Sequence[str]) -> str:
    """The suffix that gives an output its format."""
    suffix = os.path.splitext(path)[1].lower()
    if suffix not in allowed:
        raise UsageError(f"{path}: the name must end in one of {', '.join(allowed)}")
    return suffix
