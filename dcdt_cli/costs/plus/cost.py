"""dcdt-plus: costs under which each change is as likely as the change that undoes it.

A change of ±1 at random adds noise, and detectors measure that noise. If instead the flow of
changes from any image to a neighbouring one equals the flow back, stego images have the covers'
statistics. There are three steps towards that:

1. `base` weighs the modes of DCDT-HiLL by what this image has in them.
2. A small network estimates the imbalance for each coefficient and direction, mostly from where
   smoothing would move it. That estimate, the *tilt*, is taken off the cost.
   scripts/train_plus.py fits the network.
3. `balance` cancels the imbalance that is left in this image's own histograms.
"""

import json
from functools import cache
from importlib import resources
from typing import NamedTuple

import numpy as np

from dcdt_cli import _kernels
from dcdt_cli.arrays import Float32
from dcdt_cli.costs import side_information
from dcdt_cli.costs.model import Context
from dcdt_cli.costs.plus.balance import balance
from dcdt_cli.costs.plus.base import base_costs
from dcdt_cli.costs.plus.inputs import BAND_ROWS, PlusImage
from dcdt_cli.distortion import Costs, flatten, symmetric
from dcdt_cli.jpeg.image import Plane
from dcdt_cli.simulator import gibbs
from dcdt_cli.threads import run_all, spans

# The network sees only part of the imbalance, and detectors err most when its tilt is overdone.
_STRENGTH = 1.5
_STRENGTH_WITH_ROUNDING_ERRORS = 2.0


class Network(NamedTuple):
    """One hidden layer of rectified units."""

    inputs: Float32  # (unit, 8 inputs and then 2 constants)
    bias: Float32  # (unit, 8, 8), by mode
    output: Float32  # (unit,)


@cache
def trained() -> Network:
    """The network that ships with dcdt."""
    text = resources.files(__package__).joinpath("network.json").read_text()
    return Network(**{name: np.array(a, np.float32) for name, a in json.loads(text).items()})


def _packed(constants: Float32) -> tuple[Float32, Float32]:
    """The weights and biases for the kernels, with the constant inputs folded into the biases."""
    network = trained()
    bias = network.bias + np.tensordot(network.inputs[:, 8:], constants, 1)
    weights = np.column_stack([network.inputs[:, :8], network.output])
    return weights, np.ascontiguousarray(np.tile(bias, 2).swapaxes(0, 1))


def tilts(inputs: Float32, constants: Float32) -> Float32:
    """(2, height, width): by how many nats the network would favour +1 and −1."""
    out = np.empty((2, *inputs.shape[1:]), np.float32)
    _kernels.tilts(*_packed(constants), inputs, out)
    return out


def prepare(plane: Plane, rho: Float32, payload: float) -> PlusImage:
    """The plane as the network sees it when `payload` bpnzAC go in at the plain costs `rho`."""
    bits = max(payload * plane.statistics.nzac, 1)
    return PlusImage.of(plane, rho, gibbs.estimate_lambda(symmetric(rho.ravel()), bits))


def costs(plane: Plane, context: Context) -> Costs:
    """A tilt scales a change's probability, so the costs depend on the payload."""
    rho = base_costs(plane, context.exponent, context.threads)
    cover = prepare(plane, rho, context.payload)
    bits = max(context.payload * plane.statistics.nzac, 1)
    if plane.rounding_error is None:
        both = tilted(cover, _STRENGTH, context.threads)
    else:
        both = _informed(cover, side_information.from_thresholds(plane), bits, context.threads)
    balance(cover, both, bits, context.threads)
    return Costs(both[0], both[1])


def tilted(cover: PlusImage, strength: float, threads: int) -> Float32:
    """(2, height, width): the costs of +1 and −1, less `strength` times their tilts."""
    network, both = _packed(cover.constants()), np.empty((2, *cover.rho.shape), np.float32)

    def fill(rows: slice) -> None:
        _kernels.plus(cover, *network, strength, rows.start, rows.stop, both)

    run_all(fill, spans(len(cover.rho), BAND_ROWS), threads)
    return both


def _informed(cover: PlusImage, error: Float32, bits: float, threads: int) -> Float32:
    """Rounding the other way is a fraction of a change, and gets that fraction of the tilt too.

    The cheap changes raise λ, so the same tilt takes less off a cost.
    """
    plain = side_information.informed(symmetric(cover.rho), error)
    lam = gibbs.estimate_lambda(flatten([plain]), bits)
    del plain
    both = tilted(cover, _STRENGTH_WITH_ROUNDING_ERRORS * cover.lam / lam, threads)
    both[0], both[1] = side_information.informed(Costs(*both), error)
    return both
