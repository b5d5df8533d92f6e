"""From costs to change probabilities: β± = exp(−λρ±) / (1 + exp(−λρ+) + exp(−λρ−)).

Costs here are flat, with a length that is a multiple of 16.
"""

import math
from collections.abc import Callable

import numpy as np

from dcdt_cli import _kernels
from dcdt_cli.coding.distortion import WET, Costs, symmetric
from dcdt_cli.support import keystream
from dcdt_cli.support.arrays import Float32, Float64, Int16
from dcdt_cli.support.errors import CapacityError
from dcdt_cli.support.threads import run_all, spans

_PART = 1 << 20
_SAMPLE = 1 << 13
_TOLERANCE = 2e-4
_LN_LAMBDA_RANGE = (-45.0, 60.0)


def find_lambda(costs: Costs, bits: float, threads: int = 1) -> float:
    """The λ at which the changes carry `bits`, to 0.02%. Raises CapacityError if none does."""
    plus, minus = costs
    parts = spans(plus.size, _PART)

    def entropy(lam: float) -> tuple[float, float]:
        sums = run_all(lambda s: _kernels.entropy(plus[s], minus[s], lam), parts, threads)
        return sum(s[0] for s in sums), sum(s[1] for s in sums)

    lam, found = solve(entropy, bits, estimate_lambda(costs, bits), _TOLERANCE)
    if not found:
        most = entropy(0.0)[0]
        raise CapacityError(
            f"{bits:.0f} bits don't fit: the coefficients that may change carry {most:.0f} at most"
        )
    return lam


def estimate_lambda(costs: Costs, bits: float) -> float:
    """λ to a few per cent, from a sample. After it, only a step or two need visit everything."""
    step = costs.rho_p1.size // _SAMPLE | 1
    while math.gcd(step, costs.rho_p1.size) > 1:  # so as to meet every mode and column
        step += 2
    count = max(costs.rho_p1.size // step // 16 * 16, 16)
    plus, minus = (np.resize(rho[::step], count) for rho in costs)
    sample = symmetric(plus) if costs.rho_p1 is costs.rho_m1 else Costs(plus, minus)
    guess = 3 / min(max(float(np.partition(plus, count // 16)[count // 16]), 1e-20), WET)
    share = bits * count / costs.rho_p1.size
    lam, found = solve(lambda lam: _kernels.entropy(*sample, lam), share, guess, 0.01)
    return lam if found else guess


def solve(
    entropy: Callable[[float], tuple[float, float]], bits: float, guess: float, tolerance: float
) -> tuple[float, bool]:
    """Newton's method on ln H against ln λ, kept inside a bracket. Also says if it converged.

    `entropy(λ)` gives H and −dH/d ln λ.
    """
    low, high = _LN_LAMBDA_RANGE
    x = min(max(math.log(guess), low), high)
    for _ in range(100):
        value, slope = entropy(math.exp(x))
        if abs(value - bits) <= tolerance * bits:
            return math.exp(x), True
        low, high = (x, high) if value > bits else (low, x)
        if high - low < 1e-7:
            break
        step = math.log(value / bits) * value / slope if min(value, slope) > 0 else value - bits
        x += min(max(step, -4), 4)
        if not low < x < high:
            x = (low + high) / 2
    return math.exp(x), False


def entropy_terms(x: Float64) -> tuple[Float64, Float64]:
    """H and −dH/d ln λ, in bits, of elements whose λρ is `x` both ways."""
    odds = 2 * np.exp(-x)
    changed = odds / (1 + odds)
    return (np.log1p(odds) + x * changed) / np.log(2), x * x * changed * (1 - changed) / np.log(2)


def probabilities(costs: Costs, bits: float, threads: int = 1) -> tuple[Float32, Float32]:
    """β+ and β− for a payload of `bits`."""
    plus, minus = np.zeros_like(costs.rho_p1), np.zeros_like(costs.rho_p1)
    if bits:
        _kernels.probabilities(*costs, find_lambda(costs, bits, threads), plus, minus)
    return plus, minus


def draw(cover: Int16, costs: Costs, bits: float, key: bytes, threads: int = 1) -> Int16:
    """Change `cover` at random, as a perfect code for `bits` would."""
    if not bits:
        return cover.copy()
    lam = find_lambda(costs, bits, threads)
    stego = np.empty_like(cover)

    def fill(part: slice) -> None:
        for s, random in keystream.pieces(key, part, "<u4"):
            _kernels.draw(costs.rho_p1[s], costs.rho_m1[s], lam, random, cover[s], stego[s])

    run_all(fill, spans(cover.size, _PART), threads, "simulating")
    return stego
