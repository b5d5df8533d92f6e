"""Write tests/golden.json, which lets a clone without the reference data guard every method.

    python scripts/make_golden.py

The values are dcdt's own results on generated covers, so they show that a result has changed and
not that it is right. Run this only for a new method or an intended change, and only once
tests/costs/test_oracles.py passes with the reference data. Read the difference before you commit.
"""

import io
import json
import platform
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import PIL.Image

import dcdt_cli as dcdt
from dcdt_cli import _kernels
from dcdt_cli.costs.methods import METHODS
from dcdt_cli.jpeg.dct import BASIS
from dcdt_cli.jpeg.image import with_coefficients
from dcdt_cli.steganalysis.detectors import DETECTORS
from dcdt_cli.support.arrays import AnyArray, Float64, blocks, tiled

PATH = Path(__file__).parents[1] / "tests" / "golden.json"


class Recipe(NamedTuple):
    """How to make a cover."""

    quality: int
    flat: bool = False  # whether it has a flat area
    twice: bool = False  # whether it was quantized more coarsely first, and has a few changes


COST_COVERS = {"q75-flat": Recipe(75, flat=True), "q90": Recipe(90)}
# A flat area's residuals lie exactly between two bins, where rounding decides. So these have none.
FEATURE_COVERS = {"q40": Recipe(40), "q90": Recipe(90), "q90-twice": Recipe(90, twice=True)}

FIXED_DETECTORS = [name for name, detector in DETECTORS.items() if not detector.needs_network]

_SHAPE = (64, 88)
_PAYLOAD = 0.3
_PROJECTIONS = 6


@cache
def cover(recipe: Recipe) -> dcdt.Image:
    """Waves, an edge, clipped highlights and growing noise, the same on every machine.

    RandomState's stream is frozen, and only the quantization table comes from Pillow.
    """
    y, x = np.indices(_SHAPE)
    pixels = 120 + 60 * np.sin(x / 5 + y / 9) + 90 * (x + 2 * y > 150) - 70 * (x < 12)
    pixels += np.random.RandomState(0).normal(size=_SHAPE) * (4 + x / 4)
    if recipe.flat:
        pixels[:24, 24:56] = 181

    file = io.BytesIO()
    PIL.Image.new("L", _SHAPE[::-1]).save(file, "JPEG", quality=recipe.quality)
    blank = dcdt.read(file.getvalue())
    unrounded = BASIS @ blocks(pixels - 128) @ BASIS.T / blank.quant_tables[0]
    if recipe.twice:
        changed = np.random.RandomState(2).random_sample(unrounded.shape) < 0.01
        unrounded = 3 * np.round(unrounded / 3) + changed
    return with_coefficients(blank, [tiled(unrounded.round().astype(np.int16))])


def digest(values: AnyArray) -> Float64:
    """The mean, and a few sums with random signs over the square root of the number of values.

    Errors move each of those sums by about their root mean square, wherever they are.
    """
    flat = values.ravel().astype(np.float64)
    signs = np.random.RandomState(1).choice([-1, 1], (_PROJECTIONS, flat.size))
    return np.array([flat.mean(), *(signs @ flat / np.sqrt(flat.size))])


def cost_digest(method: str, name: str) -> Float64:
    """The digest of ln ρ, for +1 and then for −1."""
    return digest(np.log(dcdt.cost(cover(COST_COVERS[name]), method, payload=_PAYLOAD)))


def feature_digest(detector: str, name: str) -> Float64:
    """The digest of the features."""
    return digest(dcdt.features(cover(FEATURE_COVERS[name]), detector, payload=_PAYLOAD))


def main() -> None:
    _kernels.use("portable")
    entries: dict[str, object] = {
        "made by": f"scripts/make_golden.py, with dcdt {dcdt.__version__} and its portable kernels",
        "made on": f"{platform.machine()}, NumPy {np.__version__}, Pillow {PIL.__version__}",
    }
    for method in filter(lambda name: name != "mimic", METHODS):
        for name in COST_COVERS:
            entries[f"{method} {name}"] = cost_digest(method, name).round(6).tolist()
    for detector in FIXED_DETECTORS:
        for name in FEATURE_COVERS:
            entries[f"{detector} {name}"] = feature_digest(detector, name).round(6).tolist()
    lines = (f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
    PATH.write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    main()
