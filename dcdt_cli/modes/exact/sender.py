"""Embedding in the exact mode."""

import math
import os
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dcdt_cli.coding import stc
from dcdt_cli.coding.distortion import WET, Costs, flatten
from dcdt_cli.coding.pruning import UNPRUNED, Pruning, choose_pruning
from dcdt_cli.coding.trellis import UnsolvableError
from dcdt_cli.costs.model import Share, Start
from dcdt_cli.costs.scheme import Scheme
from dcdt_cli.envelope import frame
from dcdt_cli.envelope.content import Content
from dcdt_cli.envelope.frame import PREAMBLE_BYTES, TAG_BYTES, Cargo
from dcdt_cli.envelope.keys import SALT_BYTES, Lock, Locks
from dcdt_cli.jpeg.image import Image, planes_of, with_coefficients
from dcdt_cli.modes.exact import preamble
from dcdt_cli.modes.exact.body import ALL_CHANNELS, body_code, share_mask, subset
from dcdt_cli.modes.exact.budget import budget_of
from dcdt_cli.modes.exact.capacity import coding_limit, does_not_fit, payload_of, rate_limit
from dcdt_cli.support.arrays import Index, Int16, UInt8, join, look_up, unjoin
from dcdt_cli.support.errors import CapacityError


class _Run(NamedTuple):
    """Some bytes, and the code and the coefficients that carry them."""

    data: bytes
    code: stc.Code
    elements: Index | None = None  # rising, or None for all of them


@dataclass
class Plan:
    """A cover with its costs, and a place for each preamble."""

    cover: Image
    cargo: Cargo
    scheme: Scheme
    pruning: Pruning  # of the body, if nothing but a plain preamble comes before it
    samples: list[Index]  # the coefficients that carry the preamble, and any inner one
    _costs: Costs | None  # of the planes in use, end to end, unless they must wait for the runs

    def embed(self, locks: Locks, height: int | None, threads: int) -> tuple[Image, Lock, int]:
        """Seal the cargo and embed it. Each try has a new lock or height, and so a new code."""
        planes = [plane.coefficients for plane in planes_of(self.cover, self.scheme.channels)]
        decoy, in_noise = self.cargo.decoy, bool(self.scheme.carriers_in(self.cover))
        tries = stc.attempts(height)
        for tried, prune in tries:
            # Whoever opens a decoy sees its height, so that must not tell of a failed try.
            tried, lock = tries[0][0] if decoy else tried, locks()
            *first, body = runs = self._runs(lock, tried, sum(plane.size for plane in planes))
            cover, costs = self._take_start(runs, threads)
            fixed = stc.Fixed(np.empty(0, np.intp), cover[:0])
            try:
                for run in first:
                    fixed = _embed_around(fixed, run, cover, costs, prune, threads)
                pruning = self.pruning
                if decoy or in_noise or self.cargo.stanza_bytes:
                    costs.rho_p1[fixed.elements] = costs.rho_m1[fixed.elements] = WET
                    pruning = choose_pruning(costs, body.code.bits, threads)
                found = stc.survey(body.code, cover, costs, pruning.only_if(prune), fixed, threads)
                del costs
                values = cover.copy()
                values[fixed.elements] = fixed.values
                stc.solve(found, values, _bits(body.data), threads)
            except UnsolvableError:
                continue
            return with_coefficients(self.cover, unjoin(values, planes)), lock, tried
        raise CapacityError(
            "too few coefficients may change to carry the message; try a shorter one"
        )

    def _runs(self, lock: Lock, height: int, count: int) -> list[_Run]:
        """What to embed in `count` coefficients, in order. The outer body comes last."""
        real, _, decoy = self.cargo
        channels = ALL_CHANNELS * (self.scheme.channels == "all")
        outer_lock = lock.of_decoy if decoy else lock
        start, body = frame.seal(decoy or real, outer_lock, height | channels)
        runs = [_Run(start, preamble.code(len(start)), self.samples[0])]
        if decoy:
            inner_start, inner_body = frame.seal(real, lock, stc.HEIGHT | channels)
            share = _share_of(len(inner_body), len(body))
            rest = inner_start[SALT_BYTES:] + bytes([share ^ share_mask(lock.key)])
            code = body_code(lock.key, len(inner_body), stc.HEIGHT)
            runs.append(_Run(rest, preamble.code(len(rest), inner=True), self.samples[1]))
            runs.append(_Run(inner_body, code, subset(lock.key, share, count)))
        return [*runs, _Run(body, body_code(outer_lock.key, len(body), height))]

    def _take_start(self, runs: list[_Run], threads: int) -> Start:
        """Hand the costs over, since they fill most of the memory. A retry computes them again."""
        costs, self._costs = self._costs, None
        if costs:
            planes = planes_of(self.cover, self.scheme.channels)
            return Start(join([plane.coefficients for plane in planes]), costs)
        payload = payload_of(self.cover, self.cargo.size, self.scheme.channels)
        shares = [Share(run.elements, run.code.bits, run.code.height) for run in runs]
        return self.scheme.start(self.cover, payload, shares, os.urandom(32), threads)


def plan(cover: Image, cargo: Cargo, scheme: Scheme, max_payload: float, threads: int) -> Plan:
    """Cost the cover and place the preambles, or raise CapacityError."""
    if cargo.size <= rate_limit(cover, max_payload, scheme):
        for tried in filter(None, (scheme, scheme.fallback)):
            if found := _try_plan(cover, cargo, tried, threads):
                return found
    raise does_not_fit(cover, cargo, scheme, max_payload)


def _try_plan(cover: Image, cargo: Cargo, scheme: Scheme, threads: int) -> Plan | None:
    count, own_bits = cover.coefficients[0].size, 8 * (PREAMBLE_BYTES + cargo.stanza_bytes)
    samples: list[Index] = []
    if cargo.decoy:
        # The decoy gets just the sample that it would have had alone.
        if not (alone := _try_plan(cover, Cargo(cargo.decoy), scheme, threads)):
            return None
        samples, own_bits = alone.samples, 8 * preamble.inner_bytes(cargo.stanza_bytes)
        del alone
    strides = preamble.strides_for(count, cargo.bits, own_bits, bool(cargo.stanza_bytes))
    budget = budget_of(cover, scheme)
    if budget and (best := budget.stride_for(own_bits // 8)):
        strides.sort(key=lambda stride: stride != best)
        if cargo.size <= budget.bytes(cargo.stanza_bytes, bool(cargo.decoy)):
            sample = preamble.positions(count, best, inner=bool(samples))
            return Plan(cover, cargo, scheme, UNPRUNED, [*samples, sample], None)

    payload = payload_of(cover, cargo.size, scheme.channels)
    costs = flatten(scheme.costs_of(cover, payload, os.urandom(32), threads))
    whole = choose_pruning(costs, _body_bits(cargo.content), threads)
    for stride in strides:
        sample = preamble.positions(count, stride, inner=bool(samples))
        if cargo.size - cargo.stanza_bytes <= coding_limit(
            costs, whole.dry, sample, own_bits, *samples
        ):
            return Plan(cover, cargo, scheme, whole, [*samples, sample], None if budget else costs)
    return None


def _embed_around(
    fixed: stc.Fixed, run: _Run, cover: Int16, costs: Costs, prune: bool, threads: int
) -> stc.Fixed:
    """Embed a run without touching what is fixed. Its own elements are then fixed too."""
    elements = np.asarray(run.elements)
    values, own = cover[elements], Costs(costs.rho_p1[elements], costs.rho_m1[elements])
    if len(values) < run.code.bits:
        raise UnsolvableError
    in_fixed, shared = look_up(fixed.elements, elements)
    values[shared] = fixed.values[in_fixed]
    own.rho_p1[shared] = own.rho_m1[shared] = WET
    pruning = choose_pruning(own, run.code.bits, threads).only_if(prune)
    stc.solve(
        stc.survey(run.code, values, own, pruning, threads=threads),
        values,
        _bits(run.data),
        threads,
    )
    if not len(fixed.elements):
        return stc.Fixed(elements, values)
    both, first = np.unique(np.concatenate([elements, fixed.elements]), return_index=True)
    return stc.Fixed(both, np.concatenate([values, fixed.values])[first])


def _share_of(inner: int, outer: int) -> int:
    """The inner body's part of the coefficients, in 256ths. Rounding favours the shorter body."""
    exact = 256 * inner / (inner + outer)
    return math.ceil(exact) if inner < outer else math.floor(exact)


def _body_bits(content: Content) -> int:
    return 8 * (len(content.packed) + TAG_BYTES)


def _bits(data: bytes) -> UInt8:
    return np.unpackbits(np.frombuffer(data, np.uint8))
