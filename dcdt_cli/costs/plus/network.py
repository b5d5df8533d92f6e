"""The network that estimates which way each coefficient would rather move.

Each coefficient has eight inputs. The first five change sign with the image:

    0, 1     its value, and its sign
    2, 3, 4  the pull of three edge-preserving smoothers: on first differences, on second
             differences, and along the local orientation
    5        its plain cost, in nats
    6, 7     the magnitudes of the modes beside it, and of its own mode in the blocks beside it

scripts/train_plus.py fits the network.
"""

import json
import os
from functools import cache
from typing import NamedTuple

import numpy as np

from dcdt_cli import _kernels
from dcdt_cli.costs.plus.image import PlusImage
from dcdt_cli.support.arrays import Float32
from dcdt_cli.support.threads import run_all

ODD_INPUTS = 5


class Network(NamedTuple):
    """One hidden layer of rectified units."""

    inputs: Float32  # (unit, 8 inputs and then 2 constants)
    bias: Float32  # (unit, 8, 8), by mode
    output: Float32  # (unit,)


@cache
def trained() -> Network:
    """The network that ships with dcdt."""
    with open(os.path.join(os.path.dirname(__file__), "network.json"), "rb") as file:
        return Network(**{name: np.array(a, np.float32) for name, a in json.load(file).items()})


def inputs_of(cover: PlusImage) -> Float32:
    """(8, height, width)."""
    out = np.empty((8, *cover.coefficients.shape), np.float32)
    _kernels.plus_inputs(cover, out)
    return out


def constants_of(cover: PlusImage) -> Float32:
    """(2, 8, 8): two more inputs, which are the same in every block."""
    scale = np.full((8, 8), np.log2(np.clip(cover.lam * cover.steps.mean(), 1e-2, 1e2)))
    return np.array([np.log2(np.minimum(cover.steps, 128) / 10), scale], np.float32)


def tilts(inputs: Float32, constants: Float32) -> Float32:
    """(2, height, width): by how many nats the network would favour +1 and −1."""
    out = np.empty((2, *inputs.shape[1:]), np.float32)
    _kernels.tilts(*_packed(constants), inputs, out)
    return out


def subtract_tilts(cover: PlusImage, strength: float, threads: int) -> None:
    """Set the cover's costs of +1 and −1 to the plain cost less `strength` times their tilts."""
    network = _packed(constants_of(cover))

    def fill(rows: slice) -> None:
        _kernels.subtract_tilts(cover, *network, strength, rows.start, rows.stop)

    run_all(fill, cover.bands, threads)


def _packed(constants: Float32) -> tuple[Float32, Float32]:
    """The weights and biases for the kernels, with the constant inputs folded into the biases."""
    network = trained()
    bias = network.bias + np.tensordot(network.inputs[:, 8:], constants, 1)
    weights = np.column_stack([network.inputs[:, :8], network.output])
    return weights, np.ascontiguousarray(np.tile(bias, 2).swapaxes(0, 1))
