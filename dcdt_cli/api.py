"""The public functions. docs/python.md describes the options that several of them share."""

import operator
import os
from collections.abc import Mapping
from functools import partial
from typing import Any, BinaryIO, TypedDict, Unpack

import numpy as np

from dcdt_cli import files
from dcdt_cli.arrays import AnyArray, Float32, frozen
from dcdt_cli.coding.stc import DEFAULT_HEIGHT
from dcdt_cli.costs.custom import ReadyCosts, SpatialCost
from dcdt_cli.costs.methods import DEFAULT_METHOD
from dcdt_cli.costs.scheme import DEFAULT_PAYLOAD, Scheme
from dcdt_cli.distortion import Costs
from dcdt_cli.errors import UsageError
from dcdt_cli.files import StrPath
from dcdt_cli.jpeg import writer
from dcdt_cli.jpeg.image import Image, planes_of
from dcdt_cli.message import capacity as limit
from dcdt_cli.message import receiver, sender
from dcdt_cli.originals.load import load
from dcdt_cli.simulator import sender as simulator
from dcdt_cli.steganalysis import detectors
from dcdt_cli.threads import core_count


class CostOptions(TypedDict, total=False):
    """The keyword arguments that adjust a method."""

    exponent: float | StrPath | None
    spatial_cost: SpatialCost | None
    ud_threshold: int
    ud_penalty: float
    side_informed: bool


class EmbeddingOptions(CostOptions, total=False):
    """Those, and the ones that choose what is embedded in."""

    channels: str
    costs: ReadyCosts | None


def read(source: StrPath | bytes | BinaryIO, *, quality: int | None = None) -> Image:
    """Read a JPEG from a path, from bytes or from an open file.

    With `quality`, read a PNG, TIFF, PGM or PPM and compress it. Its rounding errors then guide
    `cost`, `simulate` and `embed`. Raises ImageError if the file is unusable.
    """
    if isinstance(source, bytes | bytearray | memoryview):
        data = bytes(source)
    elif isinstance(source, str | os.PathLike):
        with open(source, "rb") as file:
            data = files.read_image(file)
    elif hasattr(source, "read"):
        data = files.read_image(source)
    else:
        raise TypeError(f"expected a path, bytes or an open file, not {type(source).__name__}")
    return load(data, quality, "pass quality= to compress it")


def write(image: Image, target: StrPath | BinaryIO) -> None:
    """Write an image with the structure of the file that it came from.

    A file at the path is replaced, whole or not at all.
    """
    data = writer.encode(image)
    if isinstance(target, str | os.PathLike):
        with files.writing(target) as file:
            file.write(data)
    else:
        target.write(data)


def cost(
    image: Image,
    method: str = DEFAULT_METHOD,
    *,
    payload: float = DEFAULT_PAYLOAD,
    jobs: int | None = None,
    **options: Unpack[CostOptions],
) -> Costs:
    """The cost of changing each luminance coefficient by +1 and by −1, as read-only arrays.

    Only `gued` and `dcdt-hill-ud` depend on `payload`, in bpnzAC. The default method is that of
    Su, Ni, Hu and Huang (2021), doi:10.1016/j.sigpro.2021.108319.

    >>> rho_p1, rho_m1 = cost(read("cover.jpg"), exponent=0.7)
    """
    key = simulator.image_key(image, 0)
    plus, minus = _scheme(method, options, CostOptions).costs_of(
        image, payload, key, _threads(jobs)
    )[0]
    return Costs(frozen(plus), frozen(minus))


def simulate(
    cover: Image,
    payload: float,
    *,
    seed: int | None = None,
    method: str = DEFAULT_METHOD,
    jobs: int | None = None,
    **options: Unpack[EmbeddingOptions],
) -> Image:
    """Make the changes that a perfect code would for `payload` bpnzAC. No message is embedded.

    A `seed` fixes the draw for each image, and different images still get different draws.
    Raises CapacityError if the payload can't be reached.
    """
    key = simulator.image_key(cover, seed)
    return simulator.simulate(
        cover, _scheme(method, options, EmbeddingOptions), payload, key, _threads(jobs)
    )


def embed(
    cover: Image,
    message: bytes,
    passphrase: str | None = None,
    *,
    method: str = DEFAULT_METHOD,
    height: int = DEFAULT_HEIGHT,
    max_payload: float = limit.DEFAULT_MAX_PAYLOAD,
    jobs: int | None = None,
    **options: Unpack[EmbeddingOptions],
) -> Image:
    """Hide `message`. Without a passphrase, anyone can extract it.

    Each step up in `height`, from 6 to 15, doubles the time and lowers the total cost a little.
    Raises CapacityError if the message needs more than `max_payload` bpnzAC.

    >>> extract(embed(read("cover.jpg"), b"hello", "a long passphrase"), "a long passphrase")
    b'hello'
    """
    if isinstance(message, str):
        raise TypeError("the message must be bytes; encode the text first")
    message, threads = memoryview(message).tobytes(), _threads(jobs)
    scheme = _scheme(method, options, EmbeddingOptions)
    done = sender.embed(
        cover, message, passphrase, scheme, height=height, max_payload=max_payload, threads=threads
    )
    done.verify(done.stego, message, threads)
    return done.stego


def extract(stego: Image, passphrase: str | None = None, *, jobs: int | None = None) -> bytes:
    """Recover the message, exactly, or raise NoMessageError."""
    return receiver.extract(stego, passphrase, _threads(jobs))


def capacity(
    cover: Image,
    *,
    method: str = DEFAULT_METHOD,
    max_payload: float = limit.DEFAULT_MAX_PAYLOAD,
    jobs: int | None = None,
    **options: Unpack[EmbeddingOptions],
) -> int:
    """The most random bytes that `embed` takes with these options; also 0 if nothing fits."""
    return max(
        limit.capacity(
            cover, _scheme(method, options, EmbeddingOptions), max_payload, _threads(jobs)
        ),
        0,
    )


def features(
    image: Image,
    detector: str,
    *,
    method: str = DEFAULT_METHOD,
    payload: float = DEFAULT_PAYLOAD,
    beta: AnyArray | None = None,
    **options: Unpack[CostOptions],
) -> Float32:
    """One row of steganalysis features of the luminance, in the order of the original code.

    `sca-gfr` weighs by the changes that `method` would make to this image at `payload` bpnzAC, or
    by `beta`: each coefficient's chance of a change in one direction.
    """
    channel = partial(
        simulator.selection_channel, image, _scheme(method, options, CostOptions), payload
    )
    if beta is None:
        return detectors.extract(image, detector, channel)
    given, shape = np.asarray(beta, np.float32), planes_of(image)[0].coefficients.shape
    if given.shape != shape or not ((given >= 0) & (given <= 1)).all():
        raise UsageError(f"beta must hold probabilities, in an array of shape {shape}")
    return detectors.extract(image, detector, lambda: given)


def _scheme(method: str, options: Mapping[str, Any], allowed: type) -> Scheme:
    if unknown := options.keys() - allowed.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    return Scheme(method, **options)


def _threads(jobs: int | None) -> int:
    if jobs is not None and operator.index(jobs) < 1:
        raise UsageError(f"jobs must be 1 or more, not {jobs}")
    return jobs or core_count()
