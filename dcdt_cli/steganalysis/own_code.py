"""Noticing that a user's method has changed, so that the cache never serves its old rows."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path

from dcdt_cli.costs.own_method import OwnMethod
from dcdt_cli.costs.simulation import luminance_costs
from dcdt_cli.steganalysis.cache import digest
from dcdt_cli.steganalysis.case import Case
from dcdt_cli.support.errors import ImageError


def with_own_code(case: Case, readers: Iterable[Callable[[], bytes]]) -> Case:
    """The case, with a digest of its method's source files and of its costs on the first cover.

    The costs show what the source can't, such as a closure's values or a file of weights.
    Each of `readers` reads one cover's file.
    """
    method = case.scheme.method
    if not isinstance(method, OwnMethod):
        return case
    sources = [Path(path).read_bytes() for path in method.source_files()]
    for read in readers:
        try:
            cover = case.cover(read())
        except (ImageError, OSError):  # The run itself will name a bad file.
            continue
        costs = luminance_costs(cover, case.scheme, case.payload)
        return replace(case, own_code=digest(*sources, *(rho.tobytes() for rho in costs)))
    return case
