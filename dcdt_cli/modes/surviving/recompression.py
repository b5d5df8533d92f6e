"""The level `recompression`: a message that outlasts saves as JPEG, but no change of size.

The preamble and the body are each a Reed-Solomon codeword, which is the syndrome of some blocks
under a secret matrix. The sender changes coefficients by ±1, at the costs of the exact mode.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from dcdt_cli.coding.band import MOST_NATS, Band
from dcdt_cli.coding.distortion import WET, Costs, symmetric
from dcdt_cli.coding.pruning import choose_pruning
from dcdt_cli.coding.reed_solomon import Code
from dcdt_cli.costs.model import Share
from dcdt_cli.costs.scheme import Scheme
from dcdt_cli.envelope import frame
from dcdt_cli.envelope.finding import FindingKey
from dcdt_cli.envelope.frame import Body, Cargo, Header, Place, Trip
from dcdt_cli.envelope.keys import Lock, Locks
from dcdt_cli.jpeg.image import Image, with_coefficients
from dcdt_cli.modes.arrival import AREA, Arrival
from dcdt_cli.modes.surviving import blocks, limits, parity
from dcdt_cli.modes.surviving.blocks import HEIGHT, MODES, Blocks
from dcdt_cli.support import keystream, progress
from dcdt_cli.support.arrays import Index, Int16, UInt8
from dcdt_cli.support.errors import CapacityError
from dcdt_cli.support.keystream import subkey

QUALITY = blocks.QUALITY
OPTIONS = frozenset({"method"})
SCHEME: Scheme | None = None
IS_DETECTABLE = False
USUAL_BYTES = 300

_MOST_BYTES = 2048
_ADVISED_RATE = 0.25  # bits for each usable value that is not 0; docs/survive.md has its basis
_MOST_USED_IN_TRIAL = 0.85  # of the margin
_ROOM_FOR_A_CHANGE = 6  # in gray levels
_COLUMNS_PER_ROW = 12
_ATTEMPTS, _ROUNDS = 3, 6


class _Run(NamedTuple):
    """A code, and the blocks whose syndrome its codeword is."""

    code: Code
    owned: Index
    band: Band

    @classmethod
    def of(cls, code: Code, owned: Index, key: bytes) -> "_Run":
        return cls(code, owned, blocks.band_for(subkey(key, "dcdt band"), len(owned), code.length))

    def carried(self, found: Blocks) -> UInt8:
        return np.packbits(self.band.syndrome(found.bits[self.owned].ravel()))

    def read(self, found: Blocks) -> tuple[bytes, float] | None:
        """The data, and the share of the margin that was used."""
        return self.code.decode(self.carried(found).tobytes())


_Words = Sequence[tuple[_Run, UInt8]]


@dataclass(frozen=True)
class Plan:
    """A cover that has room for the cargo."""

    cover: Image
    cargo: Cargo
    scheme: Scheme

    def embed(self, locks: Locks, height: int | None, threads: int) -> tuple[Image, Lock, int]:
        """Embed, and try the result on the apps' saves. Each new try has more parity."""
        survey, size = parity.survey_of(self.cover), self.cargo.size
        for _ in range(_ATTEMPTS):
            if not (codes := survey.codes(size)):
                break
            lock = locks()
            sealed = frame.seal(self.cargo.content, lock, parity.body_codes(size).index(codes[1]))
            owners = _owners(lock.finding_key, survey.blocks)
            runs = map(_Run.of, codes, owners, (lock.finding_key, lock.key))
            words = [
                (run, np.frombuffer(run.code.encode(data), np.uint8))
                for run, data in zip(runs, sealed, strict=True)
            ]
            stego = self._carry(survey.blocks, words, subkey(lock.key, "draws"), threads)
            progress.tell("checking")
            if all(_used(words, found) <= _MOST_USED_IN_TRIAL for found in parity.arrivals(stego)):
                return stego, lock, HEIGHT
            survey = survey._replace(errors=1.6 * survey.errors)
        raise CapacityError(f"the message did not outlast a trial: {_why(self.cover)}")

    def _carry(self, own: Blocks, words: _Words, key: bytes, threads: int) -> Image:
        """Make the changes. If they leave a block no longer usable, start again without it."""
        cover, plane = self.cover, self.cover.coefficients[0]
        elements = blocks.elements_of((cover.height, cover.width), plane.shape[1])
        is_free = own.room > _ROOM_FOR_A_CHANGE
        shares = [
            Share(elements[run.owned[is_free[run.owned]]].ravel(), run.band.rows, HEIGHT)
            for run, _ in words
        ]
        payload = sum(share.bits for share in shares) / cover.nzac
        start = self.scheme.start(cover, payload, shares, key, threads)
        for _ in range(_ROUNDS):
            values = plane.flatten()
            values[elements[is_free]] = start.values[elements[is_free]]
            begun = own._replace(values=values[elements])
            for run, word in words:
                free = is_free[run.owned].repeat(MODES)
                chosen, target = elements[run.owned].ravel()[free], word ^ run.carried(begun)
                costs = Costs(*(rho[chosen] for rho in start.costs))
                values[chosen] += _changes(run.band.some(free), costs, np.unpackbits(target))
            stego = with_coefficients(cover, [values.reshape(plane.shape)])
            is_lost = own.usable & ~Blocks.of(Arrival(stego)).usable
            if not is_lost.any():
                break
            is_free &= ~is_lost
        return stego


def sizes(cover: Image, max_payload: float) -> limits.Sizes:
    """How much content fits, and how much is advised."""
    if min(cover.width, cover.height) < AREA:
        return limits.Sizes(-1, 0)
    survey = parity.survey_of(cover)
    most = limits.longest(partial(survey.fits, max_payload), _MOST_BYTES)
    return limits.Sizes(most, max(limits.longest(partial(survey.hides, _ADVISED_RATE), most), 0))


def plan(cover: Image, cargo: Cargo, scheme: Scheme, max_payload: float, threads: int) -> Plan:
    """Prepare to embed, or raise CapacityError."""
    fits = sizes(cover, max_payload).capacity
    if cargo.size > fits:
        raise limits.too_long(cargo, fits, "" if fits == _MOST_BYTES else _why(cover))
    return Plan(cover, cargo, scheme)


def places(arrival: Arrival, finding_key: FindingKey) -> Iterator[Place]:
    """The preamble, under whichever of its codes it is a codeword."""
    if not blocks.could_be_coarse(arrival):
        return
    found = Blocks.of(arrival)
    first, rest = _owners(finding_key(), found)
    for code in parity.PREAMBLE_CODES:
        if read := _Run.of(code, first, finding_key()).read(found):
            yield Place(read[0], partial(_read_body, found, rest, read[1]))


def _read_body(found: Blocks, owned: Index, used: float, header: Header, key: bytes) -> Body | None:
    if header.length > limits.LONGEST_CONTENT:
        return None
    read = _Run.of(parity.body_codes(header.length)[header.mode_bits], owned, key).read(found)
    return Body(read[0], Trip("recompression", max(used, read[1]))) if read else None


def _owners(finding_key: bytes, found: Blocks) -> tuple[Index, Index]:
    """The blocks of the preamble, and those of the body."""
    draws = keystream.words(subkey(finding_key, "dcdt blocks"), len(found.room), "u1")
    is_first = draws < 256 * parity.PREAMBLE_SHARE
    return np.flatnonzero(is_first), np.flatnonzero(~is_first)


def _used(words: _Words, found: Blocks) -> float:
    return max(run.code.strain(run.carried(found) != word) for run, word in words)


def _changes(band: Band, costs: Costs, target: UInt8) -> Int16:
    """The cheapest changes, one for each column, whose columns add up to `target`.

    Where clipping leaves some rows with too few columns, a few bits stay wrong.
    """
    cheaper = np.minimum(*costs)
    kept = np.argsort(cheaper)[: min(_COLUMNS_PER_ROW * band.rows, np.count_nonzero(cheaper < WET))]
    nats = cheaper[kept] * choose_pruning(symmetric(cheaper[kept]), band.rows).lam
    # A costly column for each row, which stands for no element, makes every target reachable.
    slots = np.concatenate([band.slots[kept], np.arange(band.rows) + HEIGHT - 1])
    words = np.concatenate([band.words[kept], np.full(band.rows, 1 << HEIGHT - 1 | 1)])
    nats = np.concatenate([np.minimum(nats, MOST_NATS / 2), np.full(band.rows, MOST_NATS)])
    flips = band._replace(slots=slots, words=words).cheapest(target, nats)

    changes, flips = np.zeros(len(cheaper), np.int16), kept[flips[flips < len(kept)]]
    changes[flips] = np.where(costs.rho_p1[flips] <= costs.rho_m1[flips], 1, -1)
    return changes


def _why(cover: Image) -> str:
    """What holds a cover back, and what to try."""
    if limits.is_small(cover):
        return limits.TOO_SMALL
    survey = parity.survey_of(cover)
    if survey.blocks.usable.mean() < 0.6 or survey.errors > 40:
        return (
            "too much of the picture is clipped to black, white or a pure colour; use a more"
            " evenly lit photo, or try --survive resizing"
        )
    return limits.TOO_FLAT
