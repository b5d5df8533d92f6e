"""The cache of features."""

import os
from typing import Any

from dcdt_cli.steganalysis.cache import Cache, default_folder, limit_of
from dcdt_cli.support.files import StrPath


def cache_info(
    cache: StrPath | None = None, *, cache_limit: float | str | None = None, clear: bool = False
) -> dict[str, Any]:
    """Do what `dcdt cache` does: say what the cache of features holds, or empty it.

    Parameters
    ----------
    cache, cache_limit : optional
        As in `evaluate`.
    clear : bool, optional
        Delete every entry first. Other files in the folder stay.

    Returns
    -------
    dict
        The `folder`, its number of `entries`, their `bytes`, and `limit_bytes`.

    Examples
    --------
    >>> dcdt.cache_info(clear=True)["entries"]
    0
    """
    store = _cache_at(cache, cache_limit)
    if clear:
        store.clear()
    shelves = store.shelves()
    entries, size = sum(len(shelf.files) for shelf in shelves), sum(s.size for s in shelves)
    return {"folder": store.folder, "entries": entries, "bytes": size, "limit_bytes": store.limit}


def cache_of(cache: StrPath | bool | None, limit: float | str | None) -> Cache | None:
    """The cache in a folder, the usual one for True, or none."""
    return _cache_at(None if cache is True else cache, limit) if cache else None


def _cache_at(folder: StrPath | None, limit: float | str | None) -> Cache:
    gigabytes = None if limit is None else str(limit)
    return Cache(os.fspath(folder) if folder else default_folder(), limit_of(gigabytes))
