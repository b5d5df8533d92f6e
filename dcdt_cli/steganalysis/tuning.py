"""Reading the best exponent off a curve of detector errors, and fitting a rule to several."""

import math
from collections.abc import Mapping

import numpy as np

from dcdt_cli.costs.exponents import LARGEST, Rule
from dcdt_cli.steganalysis.scoring import Score
from dcdt_cli.support.errors import UsageError

_MOST_POINTS = 200


def grid(text: str) -> list[float]:
    """The exponents in "FIRST:LAST:STEP", or in a list with commas."""
    try:
        if ":" in text:
            first, last, step = map(float, text.split(":"))
            count = math.floor((last - first) / step + 1e-9) + 1
            values = [first + i * step for i in range(min(count, _MOST_POINTS + 1))]
        else:
            values = [float(value) for value in text.split(",")]
    except (ValueError, ZeroDivisionError, OverflowError):
        values = []
    if not 0 < len(values) <= _MOST_POINTS or not all(0 <= p <= LARGEST for p in values):
        raise UsageError(
            f"the grid {text!r} must be FIRST:LAST:STEP or P,P,...:"
            f" up to {_MOST_POINTS} exponents from 0 to {LARGEST:g}"
        )
    return sorted({round(p, 6) for p in values})


def best(curve: Mapping[float, Score]) -> float:
    """The exponent at which the detector errs most."""
    return max(curve, key=lambda p: curve[p].mean)


def as_good(curve: Mapping[float, Score]) -> list[float]:
    """The exponents within two standard errors of the best, compared cover by cover."""
    top = curve[best(curve)]
    gaps = {p: top.minus(score) for p, score in curve.items()}
    return [p for p, gap in gaps.items() if gap.mean <= 2 * gap.standard_error]


def fit_rule(optima: Mapping[int, float]) -> Rule:
    """The least-squares line through the best exponents, over the qualities that they span."""
    qualities = sorted(optima)
    if len(qualities) == 1:
        return Rule((qualities[0],), (optima[qualities[0]],))
    line = np.polyfit(qualities, [optima[quality] for quality in qualities], 1)
    ends = (qualities[0], qualities[-1])
    return Rule(ends, tuple(np.clip(np.polyval(line, ends), 0, LARGEST).round(6).tolist()))
