"""Originals that come as arrays of pixels."""

import numpy as np

from dcdt_cli.jpeg import dct, markers
from dcdt_cli.jpeg.plane import Plane
from dcdt_cli.originals.picture import Picture, from_samples, without_alpha
from dcdt_cli.originals.precover import LIBJPEG_BIAS, Precover
from dcdt_cli.support.arrays import AnyArray, fills_blocks, frozen
from dcdt_cli.support.errors import UsageError

_MOST_ASTRAY = 0.02  # the share of coefficients that another encoder's DCT may round otherwise
_ASTRAY = 0.75
# Scaling, sharpening and noise carry floats that ran from 0 to 1 past 1. As levels they are black.
_MOST_OF_UNIT_SCALE = 4


def picture_of(pixels: AnyArray) -> Picture:
    """Gray or RGB pixels from 0 to 255, or to 65535 if they are uint16."""
    samples = pixels[..., None] if pixels.ndim == 2 else pixels
    if samples.ndim != 3 or not 1 <= samples.shape[2] <= 4 or not samples.size:
        raise UsageError(f"pixels must have shape (H, W) or (H, W, 3), not {pixels.shape}")
    markers.check_size(samples.shape[1], samples.shape[0])
    top = 65535 if samples.dtype == np.uint16 else 255
    _check_range(samples, top)
    if top == 255 and (samples == np.rint(samples)).all():
        samples = samples.astype(np.uint8)
    return from_samples(without_alpha(samples, top), top)


def _check_range(samples: AnyArray, top: int) -> None:
    if samples.dtype.kind not in "fiu" or not np.isfinite([samples.min(), samples.max()]).all():
        raise UsageError("pixels must be numbers from 0 to 255, or else uint16")
    low, high = float(samples.min()), float(samples.max())
    found = f"these run from {low:.4g} to {high:.4g}"
    if samples.dtype.kind == "f" and 0 < high <= _MOST_OF_UNIT_SCALE:
        raise UsageError(
            f"pixels run from 0 to 255, not to 1, and {found}; multiply them by 255, and clip"
            " what lies outside"
        )
    if low < 0 or high > top:
        raise UsageError(
            f"pixels must be numbers from 0 to 255, or else uint16, and {found}; scale or clip them"
        )


def precover_from(pixels: AnyArray, plane: Plane) -> Precover:
    """The precover of a plane that was compressed from gray `pixels` of 0 to 255."""
    if pixels.dtype.kind not in "fiu" or not fills_blocks(pixels.shape, plane.coefficients.shape):
        raise UsageError(
            f"the precover must be the luminance's pixels, of about the shape"
            f" {plane.coefficients.shape}, not {pixels.dtype} of shape {pixels.shape}"
        )
    spare = np.subtract(plane.coefficients.shape, pixels.shape)
    padded = np.pad(pixels.astype(np.float32), [(0, count) for count in spare], "edge")
    error = dct.in_steps(padded - 128, plane.steps) - plane.coefficients
    if not np.isfinite(error).all() or (np.abs(error) > _ASTRAY).mean() > _MOST_ASTRAY:
        raise UsageError("the coefficients were not compressed from this precover")
    # An exact DCT never errs by more than ½, and libjpeg's often does.
    bias = LIBJPEG_BIAS if np.abs(error).max() > 0.501 else 0.0
    return Precover(frozen(error), bias)
