"""Arrays in NumPy's and MATLAB's files."""

import io
from collections.abc import Mapping
from typing import Any, BinaryIO

import numpy as np

from dcdt_cli.support.arrays import AnyArray
from dcdt_cli.support.errors import UsageError
from dcdt_cli.support.files import read_option
from dcdt_cli.support.limits import MAX_PIXELS

SUFFIXES = (".npz", ".mat", ".npy")
_PAIRS = (("rho_p1", "rho_m1"), ("rhoP1", "rhoM1"))
_MAT_BYTES = 2**31 - 1024  # for one variable, with room for its header
_HDF5, _HDF5_IN_MAT = b"\x89HDF", 512


def check_fits(path: str, size: int) -> None:
    """Refuse an array of `size` bytes that the format of `path` can't hold."""
    if path.lower().endswith(".mat") and size > _MAT_BYTES:
        raise UsageError(
            f"{path} would hold {size / 1e9:.1f} GB, and MATLAB's format stops at 2 GB;"
            " save a .npz, or fewer images at a time"
        )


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
    """The costs of +1 and of −1 in a file, or else its one array, which may hold both."""
    arrays = _read(path)
    for plus, minus in _PAIRS:
        if plus in arrays and minus in arrays:
            return arrays[plus], arrays[minus]
    complaint = f"{path}: it must hold rho_p1 and rho_m1, or just one array of costs"
    return _only_large(arrays, (2, 3, 4, 5), complaint)


def read_plane(path: str) -> AnyArray:
    """The one two-dimensional array in a file."""
    return _only_large(_read(path), (2,), f"{path}: it must hold one 2-D array")


def _only_large(arrays: Mapping[str, AnyArray], ranks: tuple[int, ...], complaint: str) -> AnyArray:
    """MATLAB saves scalars and vectors as matrices. They don't count, nor does an 8×8 table."""
    found = [
        array
        for array in arrays.values()
        if array.ndim in ranks and array.dtype.kind in "fiu" and min(array.shape[-2:]) > 1
    ]
    if len(found) > 1:
        found = [array for array in found if array.size > 64]
    if len(found) != 1:
        raise UsageError(complaint)
    return found[0]


def _read(path: str) -> dict[str, AnyArray]:
    data = read_option(path, 17 * MAX_PIXELS)  # enough for two planes of doubles
    try:
        return _parse(data)
    except Exception:  # The libraries raise errors of many types.
        raise UsageError(f"{path}: not a .npy, .npz, .mat or HDF5 file of numbers") from None


def _parse(data: bytes) -> dict[str, AnyArray]:
    if data.startswith((b"\x93NUMPY", b"PK")):
        loaded = np.load(io.BytesIO(data), allow_pickle=False)
        return {"": loaded} if isinstance(loaded, np.ndarray) else dict(loaded)
    if data.startswith(_HDF5) or data.startswith(_HDF5, _HDF5_IN_MAT):
        return _parse_hdf5(data)
    from scipy.io import loadmat

    return {k: v for k, v in loadmat(io.BytesIO(data)).items() if isinstance(v, np.ndarray)}


def _parse_hdf5(data: bytes) -> dict[str, AnyArray]:
    """Plain HDF5, or MATLAB's 7.3, which has the axes in reverse. Links to files are ignored."""
    import h5py

    def is_matlabs(stored: Any) -> bool:
        return data.startswith(b"MATLAB") or "MATLAB_class" in stored.attrs

    with h5py.File(io.BytesIO(data)) as file:
        own = [name for name in file if isinstance(file.get(name, getlink=True), h5py.HardLink)]
        sets = {name: file[name] for name in own if isinstance(file[name], h5py.Dataset)}
        return {
            name: np.asarray(stored[()]).T if is_matlabs(stored) else np.asarray(stored[()])
            for name, stored in sets.items()
            if stored.dtype.kind in "fiu"
            and stored.size <= 2 * MAX_PIXELS
            and not (stored.external or stored.is_virtual)
        }
