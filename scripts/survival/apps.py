"""What apps do to a photo, simulated with Pillow and with mozjpeg, which jpeglib has."""

import io
import tempfile
from functools import lru_cache
from pathlib import Path

import jpeglib
import numpy as np
import PIL.Image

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
]
"""What `resizing` must outlast too."""
BEYOND = ["lanczos 1000, webp 80", "nearest 1000, jpeg 80"]
"""What neither promises."""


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
    if name.upper() not in PIL.Image.Resampling.__members__:
        return PIL.Image.open(io.BytesIO(through(channel, data) if last else data)).convert("RGB")
    pixels = _pixels(earlier, data)
    size = [round(own * min(int(side) / max(pixels.size), 1)) for own in pixels.size]
    return pixels.resize(size, PIL.Image.Resampling[name.upper()])
