"""Converting to sRGB by an ICC profile, through Little CMS."""

import struct
from functools import partial

import imagecodecs
import numpy as np

from dcdt_cli.originals import colour
from dcdt_cli.originals.colour import SRGB, Colours, Conversion
from dcdt_cli.support.arrays import Float32

_SPACES = {b"GRAY": 1, b"RGB ": 3, b"CMYK": 4}
_NAMES = {1: "gray", 3: "rgb", 4: "cmyk"}
_TRIAL_LEVELS = np.array([0, 8, 24, 64, 128, 192, 255], np.float32)
_RAMP = np.linspace(0, 255, 255 * 16 + 1, dtype=np.float32)
_TABLE_STEPS = 257  # entries a level
_SHORTCUT_ERROR = 0.2  # levels


def from_profile(profile: bytes | None, channels: int) -> Colours:
    """The colours of gray, RGB or CMYK samples, whose file may have a profile."""
    if not profile:
        return _plain_inks("The file has no colour profile") if channels == 4 else SRGB
    expected = _SPACES.get(profile[16:20])
    if profile[36:40] != b"acsp":
        cause = "The file's colour profile is damaged"
    elif expected != channels and (expected, channels) != (3, 1):
        cause = "The file's colour profile is for another kind of picture"
    else:
        try:
            colour.refuse_hdr(_transfer_curve(profile))
            return _checked(profile, channels)
        except (imagecodecs.CmsError, struct.error):
            cause = "The file's colour profile is damaged"
    return _plain_inks(cause) if channels == 4 else colour.unapplied(cause)


def _plain_inks(cause: str) -> Colours:
    note = f"{cause}, so its CMYK was converted by a plain formula and may look different."
    return Colours((colour.from_inks,), (note,))


def _transfer_curve(profile: bytes) -> int:
    """The H.273 curve that the profile names, which is how it marks HDR. 2 means none."""
    (count,) = struct.unpack_from(">I", profile, 128)
    for name, start, _ in struct.iter_unpack(">4sII", profile[132 : 132 + 12 * count]):
        if name == b"cicp":
            return int(struct.unpack_from("B", profile, start + 9)[0])
    return 2


def _checked(profile: bytes, channels: int) -> Colours:
    """Try the profile on a spread of colours, which shows whether it works and changes any."""
    convert: Conversion = partial(_to_srgb, profile)
    if channels == 1:
        grays = convert(np.tile(_RAMP, (_SPACES[profile[16:20]], 1, 1)))
        convert = partial(_look_up, _table(grays[1]))
    trial = np.stack(np.meshgrid(*[_TRIAL_LEVELS] * channels)).reshape(channels, 1, -1)
    result = np.clip(convert(trial), 0, 255)
    if channels < 4 and _is_srgb(trial, result):
        return SRGB
    if channels == 3:
        shortcut = _as_curves_and_matrix(profile)
        if abs(shortcut(trial) - result).max() < _SHORTCUT_ERROR:
            convert = shortcut
    return Colours((convert,), profile=profile if channels == 3 else b"")


def _is_srgb(trial: Float32, result: Float32) -> bool:
    """Whether a profile changes the colours no more than the profiles of sRGB differ.

    That is under 1.5 levels on grays. Their primaries are rounded in different ways, which moves
    the weakest channel of a strong colour by up to 4 more.
    """
    weakness = (trial.max(axis=0) - trial) / 255
    return bool((abs(result - trial) < 1.5 + 4 * weakness**2).all())


def _as_curves_and_matrix(profile: bytes) -> Conversion:
    """Measure the profile as a curve a channel and then a matrix, which is what most of them are.

    Applying those is several times faster than Little CMS is with floats.
    """
    ramps = np.eye(3, dtype=np.float32)[:, :, None] * _RAMP  # a row for each primary
    xyz = _transform(profile, ramps, "xyz")
    brightness = xyz.sum(axis=0)
    tables = _table(brightness / brightness[:, -1:])
    from_light = colour.from_light(xyz[:, :, -1])
    return lambda samples: from_light(_look_up(tables, samples))


def _table(curves: Float32) -> Float32:
    """Refine curves, a row each with a value for every point of the ramp, to 16 bits."""
    points = np.arange(255 * _TABLE_STEPS + 1) / _TABLE_STEPS
    return np.array([np.interp(points, _RAMP, curve) for curve in curves], np.float32)


def _look_up(tables: Float32, samples: Float32) -> Float32:
    indices = np.rint(samples * _TABLE_STEPS).astype(np.intp)
    return np.stack([table[index] for table, index in zip(tables, indices, strict=True)])


def _to_srgb(profile: bytes, samples: Float32) -> Float32:
    return 255 * _transform(profile, samples, "srgb")


def _transform(profile: bytes, samples: Float32, target: str) -> Float32:
    """Convert samples of 0 to 255 to "srgb" or "xyz", in which white is about 1."""
    top = 100 if len(samples) == 4 else 1  # Little CMS takes inks in percent
    pixels = np.ascontiguousarray(np.moveaxis(samples, 0, 2)) * np.float32(top / 255)
    result = imagecodecs.cms_transform(
        pixels[..., 0] if len(samples) == 1 else pixels,
        profile,
        imagecodecs.cms_profile(target),
        colorspace=_NAMES[len(samples)],
        outcolorspace="rgb" if target == "srgb" else target,
        planar=False,
        intent=imagecodecs.CMS.INTENT.PERCEPTUAL,
    )
    return np.ascontiguousarray(np.moveaxis(np.nan_to_num(result), 2, 0))
