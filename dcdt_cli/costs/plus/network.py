"""The network of dcdt-plus. csrc/costs/plus_tmpl.h runs it, and scripts/train_plus fits it."""

import json
import os
from collections.abc import Mapping
from functools import cache

import numpy as np

from dcdt_cli import _kernels
from dcdt_cli.arrays import Float32
from dcdt_cli.costs.plus.image import PlusImage
from dcdt_cli.jpeg.dct import BASIS
from dcdt_cli.threads import run_all

_EXAGGERATION = 1.0
_OWN_INPUTS = 5  # The even inputs after these are the same in every block.
# (mode, pixel), with the pixels ordered by their place in a 2×2 cell, and then by the cell.
_BASIS = np.kron(BASIS, BASIS).reshape(64, 4, 2, 4, 2).transpose(0, 2, 4, 1, 3).reshape(64, 64)


@cache
def trained() -> Mapping[str, Float32]:
    """The weights that ship with dcdt."""
    with open(os.path.join(os.path.dirname(__file__), "network.json"), "rb") as file:
        return {name: np.array(rows, np.float32) for name, rows in json.load(file).items()}


def tilt(
    cover: PlusImage, steps: Float32, exponent: float, strength: float = 1.0, threads: int = 1
) -> None:
    """Turn base costs, which were made with this `exponent`, into those of +1 and −1."""
    network = _packed(trained(), steps, scale_of(cover.lam, steps, exponent))

    def fill(rows: slice) -> None:
        _kernels.tilt(cover, network, strength, rows.start, rows.stop)

    run_all(fill, cover.bands, threads, "costing")


def scale_of(lam: float, steps: Float32, exponent: float) -> float:
    """The input that tells the network how choosy the embedding is. It is λ without its units."""
    return float(np.clip(np.log2(lam * _typical(steps) ** (1 - exponent)) - 2, -4, 4) / 2)


def _typical(steps: Float32) -> float:
    return float(steps[:4, :4].mean())


def _packed(weights: Mapping[str, Float32], steps: Float32, scale: float) -> Float32:
    """The `Network` of csrc/costs/plus.h, with the steps and the constant inputs folded in."""
    typical = _typical(steps)
    relative = steps.reshape(64, 1) / typical
    to_pixels = relative * _BASIS
    constants = np.broadcast_arrays(np.log2(relative), np.log2(min(typical, 64)) - 3, scale)
    mode_bias = weights["mode_bias"] + np.hstack(constants) @ weights["even"][_OWN_INPUTS:]
    parts = [to_pixels, to_pixels.T]
    parts += [weights[name] for name in ("filters", "marks", "near", "trust", "pulls")]
    parts += [weights["context"] * relative / relative.T, weights["block"]]
    parts += [weights["even"][:_OWN_INPUTS], weights["odd"], mode_bias.T, weights["output"]]
    return np.concatenate([*(part.ravel() for part in parts), [_EXAGGERATION]], dtype=np.float32)
