"""Choosing DCDT's exponent p from the quality: the paper's values, or a rule from `tune-p`."""

import math
import os
from collections.abc import Mapping
from numbers import Real
from typing import NamedTuple

from dcdt_cli.support.errors import UsageError
from dcdt_cli.support.files import StrPath, read_text

LARGEST = 10.0
_FORMAT = "dcdt-exponent-rule"
_VERSION = 1


class Rule(NamedTuple):
    """p at some qualities: linear between them, and held outside."""

    qualities: tuple[float, ...]
    exponents: tuple[float, ...]

    def at(self, quality: int) -> float:
        """The exponent for a quality."""
        import numpy as np  # The help lists the methods, and so imports this file.

        return round(float(np.interp(quality, self.qualities, self.exponents)), 6)


def between(at_75: float, at_95: float) -> Rule:
    """The rule through the two qualities that the paper tunes for."""
    return Rule((75, 95), (at_75, at_95))


# By name; the first is the default.
HILL = {
    "paper": between(0.48, 0.88),  # p = 0.02 (QF − 75) + 0.48
    "gfr": between(0.7, 1.1),
    "sca-gfr": Rule((75, 80, 85, 90, 95), (0.5, 0.6, 0.6, 0.8, 0.9)),
    "ccjrm": between(0.7, 0.9),
}
SUNIWARD = {"gfr": between(1.3, 2.0), "ccjrm": between(1.2, 1.9)}
MIPOD = {"gfr": between(0.7, 0.7), "ccjrm": between(0.7, 0.7)}
PLUS = {"default": between(0.6, 1.0)}
UNTUNED = {"paper": HILL["paper"]}

Exponent = float | StrPath | Rule | None


def choose(exponent: Exponent, named: Mapping[str, Rule]) -> Rule:
    """Interpret a number, a name in `named`, the path of a saved rule, or None for the default."""
    if exponent is None:
        return next(iter(named.values()))
    if isinstance(exponent, Rule):
        return exponent
    if isinstance(exponent, str) and exponent in named:
        return named[exponent]
    try:
        value = float(exponent)  # type: ignore[arg-type]
    except (TypeError, ValueError):
        if isinstance(exponent, str | os.PathLike) and os.path.isfile(exponent):
            return read_rule(exponent)
        raise UsageError(
            f"the exponent {exponent!r} is not a number, a rule file, or a name that this method"
            f" has ({', '.join(named)})"
        ) from None
    if not 0 <= value <= LARGEST:
        raise UsageError(f"the exponent must be from 0 to {LARGEST:g}, not {exponent}")
    return between(value, value)


def rule_text(rule: Rule, provenance: Mapping[str, object]) -> str:
    """A rule as the JSON that `read_rule` takes."""
    import json

    fields = {"format": _FORMAT, "version": _VERSION, **rule._asdict(), "tuned_on": provenance}
    return json.dumps(fields, indent=2) + "\n"


def read_rule(path: StrPath) -> Rule:
    """Read a rule that `tune-p` saved."""
    import json

    name = os.fspath(path)
    text = read_text(path)
    try:
        fields = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise UsageError(f"{name}: not an exponent rule, which is JSON: {error}") from None
    if not isinstance(fields, dict) or fields.get("format") != _FORMAT:
        raise UsageError(f"{name}: not an exponent rule from `dcdt tune-p`")
    if fields.get("version") != _VERSION:
        raise UsageError(
            f"{name}: this dcdt reads rule version {_VERSION}, not {fields.get('version')!r}"
        )
    qualities, exponents = (_numbers(fields.get(key)) for key in Rule._fields)
    rising = qualities == tuple(sorted(set(qualities)))
    in_range = all(0 <= p <= LARGEST for p in exponents)
    if not (qualities and len(qualities) == len(exponents) and rising and in_range):
        raise UsageError(
            f"{name}: a rule needs rising qualities, each with an exponent from 0 to {LARGEST:g}"
        )
    return Rule(qualities, exponents)


def _numbers(values: object) -> tuple[float, ...]:
    if isinstance(values, list) and all(isinstance(v, Real) and math.isfinite(v) for v in values):
        return tuple(map(float, values))
    return ()
