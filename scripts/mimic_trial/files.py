"""The files of a trial: Pillow's own, a null control, and real messages from `dcdt.embed`."""

import io
import json
import os
import warnings
from dataclasses import replace

import PIL.Image
from PIL import ImageCms, ImageOps

import dcdt_cli as dcdt
from dcdt_cli.originals.precover import precover_of

LONG_SIDE = 1600
COVER, NULL = "pillow", "null"
_NULL_SHIFT = 0.15  # pixels of the original, which is enough to change all the rounding


def make(photo, folder, quality, variants):
    """Write the files that `folder` lacks, and the advised size.

    A variant is a method and a length: "mimic-20B" has 20 bytes, and "dcdt-plus-0.5x" has half of
    what is advised for mimic. The method "loud" is mimic with twice the true σ, a positive control.
    """
    missing = [name for name in variants if not (folder / f"{name}.jpg").exists()]
    if not missing:
        return
    folder.mkdir(parents=True, exist_ok=True)
    cover = dcdt.read(photo, resize=LONG_SIDE, quality=quality)
    with warnings.catch_warnings(action="ignore", category=dcdt.HazardWarning):
        advised = dcdt.embed(cover, b"").report.advised_bytes
        (folder / "advised.json").write_text(json.dumps(advised))
        for name in missing:
            if name in (COVER, NULL):
                data = by_pillow(photo, quality, _NULL_SHIFT * (name == NULL))
            else:
                data = _embedded(cover, name, advised)
            (folder / "partial").write_bytes(data)
            (folder / "partial").rename(folder / f"{name}.jpg")


def by_pillow(photo, quality, shift=0):
    """What an ordinary script makes of a photo. No code of dcdt's has a part in it."""
    picture = ImageOps.exif_transpose(PIL.Image.open(photo))
    if profile := picture.info.get("icc_profile"):
        profile = ImageCms.getOpenProfile(io.BytesIO(profile))
        if "sRGB" not in ImageCms.getProfileDescription(profile):
            picture = ImageCms.profileToProfile(picture, profile, ImageCms.createProfile("sRGB"))
    size = [int(side * LONG_SIDE / max(picture.size) + 0.5) for side in picture.size]
    box = shift, shift, picture.width, picture.height
    out = io.BytesIO()
    picture.resize(size, PIL.Image.Resampling.LANCZOS, box).save(out, "JPEG", quality=quality)
    return out.getvalue()


def _embedded(cover, variant, advised):
    method, _, length = variant.rpartition("-")
    size = int(float(length[:-1]) * (advised if length.endswith("x") else 1))
    if method == "loud":
        precover, method = precover_of(cover), "mimic"
        noise = precover.noise._replace(deviations=2 * precover.noise.deviations)
        cover = replace(cover, _precovers=(precover._replace(noise=noise),))
        size = min(size, dcdt.embed(cover, b"").report.advised_bytes)
    stego = dcdt.embed(cover, os.urandom(size), method=method, max_payload=9, jobs=1)
    out = io.BytesIO()
    dcdt.write(stego, out)
    return out.getvalue()
