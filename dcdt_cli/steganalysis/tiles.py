"""Cutting a photo into square tiles on the block grid, to be judged like small covers."""

from dataclasses import replace

from dcdt_cli.jpeg.image import Image
from dcdt_cli.jpeg.plane import Plane
from dcdt_cli.support.errors import ImageError, UsageError

Window = tuple[slice, slice]

SMALLEST_SIDE = 32


def check_side(side: int) -> None:
    """Refuse a side that would cut through blocks."""
    if side < SMALLEST_SIDE or side % 8:
        raise UsageError(
            f"a tile's side must be a multiple of 8 from {SMALLEST_SIDE} up, not {side}"
        )


def windows(image: Image, side: int | None, channel: int = 0) -> list[Window]:
    """Where each whole tile lies in one plane. Without a `side`, the plane is the only tile."""
    if side is None:
        return [(slice(None), slice(None))]
    if min(image.height, image.width) < side:
        raise ImageError(f"it is smaller than one tile of {side} pixels")
    height, width = image._source.layout.frame.samples(channel)
    down, across = _runs(image.height, height, side), _runs(image.width, width, side)
    return [(rows, columns) for rows in down for columns in across]


def cropped(plane: Plane, window: Window) -> Plane:
    """The part of a plane in a window."""
    return replace(plane, coefficients=plane.coefficients[window].copy())


def _runs(pixels: int, samples: int, side: int) -> list[slice]:
    """Along one axis. In a subsampled plane a run covers the same pixels, as near as blocks can."""
    factor = max(round(pixels / samples), 1)
    starts = (start // factor // 8 * 8 for start in range(0, pixels - side + 1, side))
    return [slice(start, start + max(side // factor // 8, 1) * 8) for start in starts]
