"""Arrays in NumPy's and MATLAB's files."""

import io
from collections.abc import Mapping
from typing import Any, BinaryIO

import numpy as np

from dcdt_cli.arrays import AnyArray
from dcdt_cli.errors import UsageError
from dcdt_cli.files import read_option
from dcdt_cli.limits import MAX_PIXELS

SUFFIXES = (".npz", ".mat", ".npy")
_PAIRS = (("rho_p1", "rho_m1"), ("rhoP1", "rhoM1"))


def save(file: BinaryIO, suffix: str, arrays: Mapping[str, Any]) -> None:
    """Write named arrays as .npz or .mat. A list of text becomes a cell array in MATLAB."""
    if suffix == ".npz":
        np.savez(file, **arrays)
        return
    from scipy.io import savemat

    def matlab(value: Any) -> Any:
        if not isinstance(value, list):
            return value
        return np.array([text.encode(errors="backslashreplace").decode() for text in value], object)

    savemat(file, {name: matlab(value) for name, value in arrays.items()}, oned_as="column")


def read_costs(path: str) -> AnyArray | tuple[AnyArray, AnyArray]:
    """The costs of +1 and of −1 in a file, or else its one array."""
    arrays = _read(path)
    for plus, minus in _PAIRS:
        if plus in arrays and minus in arrays:
            return arrays[plus], arrays[minus]
    return _only_plane(arrays, f"{path}: it must hold rho_p1 and rho_m1, or one 2-D array")


def read_plane(path: str) -> AnyArray:
    """The one two-dimensional array in a file."""
    return _only_plane(_read(path), f"{path}: it must hold one 2-D array")


def _only_plane(arrays: Mapping[str, AnyArray], complaint: str) -> AnyArray:
    planes = [array for array in arrays.values() if array.ndim == 2]
    if len(planes) != 1:
        raise UsageError(complaint)
    return planes[0]


def _read(path: str) -> dict[str, AnyArray]:
    data = read_option(path, 17 * MAX_PIXELS)  # enough for two planes of doubles
    try:
        return _parse(data)
    except NotImplementedError:
        raise UsageError(f"{path}: save it from MATLAB with -v7, not -v7.3") from None
    except Exception:  # Both libraries raise errors of many types.
        raise UsageError(f"{path}: not a .npy, .npz or .mat file of numbers") from None


def _parse(data: bytes) -> dict[str, AnyArray]:
    if data.startswith((b"\x93NUMPY", b"PK")):
        loaded = np.load(io.BytesIO(data), allow_pickle=False)
        return {"": loaded} if isinstance(loaded, np.ndarray) else dict(loaded)
    from scipy.io import loadmat

    return {k: v for k, v in loadmat(io.BytesIO(data)).items() if isinstance(v, np.ndarray)}
