"""Converting to sRGB by an ICC profile, through Little CMS."""

import struct
from functools import partial

import imagecodecs
import numpy as np

from dcdt_cli.arrays import Float32
from dcdt_cli.originals import colour
from dcdt_cli.originals.colour import SRGB, Colours, Conversion

_SPACES = {b"GRAY": 1, b"RGB ": 3, b"CMYK": 4}
_NAMES = {1: "gray", 3: "rgb", 4: "cmyk"}
_SAME = 1.5  # the many profiles of sRGB differ from one another by less than this many levels
_GRAYS = np.linspace(0, 255, 255 * 16 + 1, dtype=np.float32)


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
    convert: Conversion = partial(_transform, profile)
    if channels == 1:
        ramp = np.tile(_GRAYS, (_SPACES[profile[16:20]], 1, 1))
        convert = partial(_look_up, convert(ramp)[1, 0])
    levels = np.array([0, 8, 24, 64, 128, 192, 255], np.float32)
    trial = np.stack(np.meshgrid(*[levels] * channels)).reshape(channels, 1, -1)
    result = np.clip(convert(trial), 0, 255)
    if channels < 4 and _is_same(trial, result):
        return SRGB
    return Colours((convert,))


def _is_same(trial: Float32, result: Float32) -> bool:
    # A rounded primary moves the weakest channel of a strong colour by several unseen levels.
    allowed = _SAME + (trial.max(axis=0) - trial) ** 2 / 255**2 * 4
    return bool((abs(result - trial) < allowed).all())


def _look_up(table: Float32, samples: Float32) -> Float32:
    return np.interp(samples, _GRAYS, table).astype(np.float32)


def _transform(profile: bytes, samples: Float32) -> Float32:
    top = 100 if len(samples) == 4 else 1  # Little CMS takes inks in percent
    pixels = np.ascontiguousarray(np.moveaxis(samples, 0, 2)) * np.float32(top / 255)
    rgb = imagecodecs.cms_transform(
        pixels[..., 0] if len(samples) == 1 else pixels,
        profile,
        imagecodecs.cms_profile("srgb"),
        colorspace=_NAMES[len(samples)],
        outcolorspace="rgb",
        planar=False,
        intent=imagecodecs.CMS.INTENT.PERCEPTUAL,
    )
    return np.ascontiguousarray(np.moveaxis(255 * np.nan_to_num(rgb), 2, 0))
