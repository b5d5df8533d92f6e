"""What apps do to a photo, simulated with Pillow, jpeglib's mozjpeg, ImageMagick and libvips."""

import io
import subprocess
import tempfile
from functools import lru_cache
from pathlib import Path

import jpeglib
import numpy as np
import PIL.Image
from PIL.Image import Resampling

SAVES = [
    "jpeg 70",
    "jpeg 75 progressive 4:4:4",
    "jpeg 80",
    "mozjpeg 80",
    "jpeg 80, jpeg 70",
    "jpeg 70, jpeg 75 4:2:2",
    "mozjpeg 80, jpeg 70",
    "jpeg 70, mozjpeg 80",
    "jpeg 70, png",
]
"""What `recompression` must outlast. Each is a run of steps, and each step drops the metadata."""
HARSHER = [
    "mozjpeg 70",
    "webp 80",
    "lanczos 1080, jpeg 75",
    "lanczos 1000, jpeg 80",
    "bicubic 1000, jpeg 70",
    "bilinear 1000, jpeg 70",
    "box 1000, jpeg 70",
    "hamming 1000, jpeg 70",
    "texture 1000, jpeg 70",
]
"""What `resizing` must outlast too."""
OTHER_TOOLS = ["magick 1000, jpeg 70", "wordpress 1000, jpeg 82", "vips 1000, jpeg 70"]
"""More of that, for which ImageMagick and libvips must be installed."""
BEYOND = ["lanczos 1000, webp 80", "nearest 1000, jpeg 80"]
"""What neither promises."""

_COMMANDS = {
    "magick": "convert in.ppm -resize {0}x{0} out.ppm",
    "wordpress": "convert in.ppm -filter triangle -resize {0}x{0} -unsharp .25x.25+8+.065 out.ppm",
    "vips": "vips thumbnail in.ppm out.ppm {0} --linear",
}
_SCALERS = {*_COMMANDS, "texture", *(name.lower() for name in Resampling.__members__)}


def through(channel, data):
    """The file that arrives."""
    earlier, _, last = channel.rpartition(", ")
    pixels = _pixels(earlier, data)
    kind, *options = last.split()
    if kind == "mozjpeg":
        with tempfile.TemporaryDirectory() as folder, jpeglib.version("mozjpeg403"):
            path = Path(folder, "out.jpg")
            jpeglib.from_spatial(np.array(pixels)).write_spatial(str(path), qt=int(options[0]))
            return path.read_bytes()
    settings = {"quality": int(options[0])} if options else {"compress_level": 1}
    if ":" in last:
        settings["subsampling"] = options[-1]
    pixels.save(out := io.BytesIO(), kind, progressive="progressive" in options, **settings)
    return out.getvalue()


@lru_cache(maxsize=8)
def _pixels(channel, data):
    earlier, _, last = channel.rpartition(", ")
    name, _, side = last.partition(" ")
    if name not in _SCALERS:
        return PIL.Image.open(io.BytesIO(through(channel, data) if last else data)).convert("RGB")
    return _scaled(_pixels(earlier, data), name, int(side))


def _scaled(pixels, name, side):
    if name in _COMMANDS:
        with tempfile.TemporaryDirectory() as folder:
            pixels.save(Path(folder, "in.ppm"))
            subprocess.run(_COMMANDS[name].format(side).split(), cwd=folder, check=True)
            return PIL.Image.open(Path(folder, "out.ppm")).convert("RGB")
    size = [round(own * min(side / max(pixels.size), 1)) for own in pixels.size]
    if name == "texture":  # Each sample is read from its four nearest pixels, as a GPU does it.
        return pixels.transform(size, PIL.Image.EXTENT, (0, 0, *pixels.size), Resampling.BILINEAR)
    return pixels.resize(size, Resampling[name.upper()])
