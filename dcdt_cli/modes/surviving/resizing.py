"""The level `resizing`: a message that outlasts scaling down too, but can be detected.

It is dither modulation with distortion compensation (Chen and Wornell, 2001). Each bit of a
convolutional codeword picks one of two lattices, and a keyed projection of the picture moves most
of the way to it. The sender measures the noise that apps would add to this picture, and takes the
smallest step that stands it.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np

from dcdt_cli.coding import convolutional
from dcdt_cli.costs.methods import PAPER_METHOD
from dcdt_cli.costs.scheme import Scheme
from dcdt_cli.envelope import frame
from dcdt_cli.envelope.finding import FindingKey
from dcdt_cli.envelope.frame import PREAMBLE_BYTES, TAG_BYTES, Body, Cargo, Header, Place, Trip
from dcdt_cli.envelope.keys import Lock, Locks
from dcdt_cli.jpeg.image import Image, planes_of
from dcdt_cli.modes.arrival import Arrival
from dcdt_cli.modes.surviving import limits, masking, moving, projections
from dcdt_cli.modes.surviving.projections import Projections, Spectrum
from dcdt_cli.support import progress
from dcdt_cli.support.arrays import Float32
from dcdt_cli.support.errors import CapacityError
from dcdt_cli.support.keystream import subkey
from dcdt_cli.support.lazy import once_for_each

QUALITY = 85
OPTIONS = frozenset({"quality"})
SCHEME: Scheme | None = Scheme(PAPER_METHOD, masking.EXPONENT)
IS_DETECTABLE = True
USUAL_BYTES = 200

_STEPS = [32 * 2 ** (number / 6) for number in range(16)]
_MOVE = 0.74  # of the way to the lattice; the rest acts as noise, but saves more than it costs
_TRIES = ((0, _MOVE), (0, 0.87), (1, 0.95), (2, 1.0))  # what each adds to the step, and its move
_MOST_NOISE = 0.13  # in steps; at this standard deviation one message in ten is lost
_PLANNED_NOISE = 0.112
_MOST_USED_IN_TRIAL = 0.95  # of the margin

_MOST_BYTES = 512
_SMALLEST_SIDES = (64, 480)
_MASKS_TRIED = 4


class _Survey(NamedTuple):
    """What the sender learns of a cover."""

    mask: masking.Mask
    tries: list[tuple[int, float]]  # the number of a step, and a move
    spectrum: Spectrum

    def weights(self, size: int, step: int, move: float) -> Iterator[Float32]:
        """The ways to share out the change for `size` bytes of content among the blocks."""
        count = sum(map(convolutional.coded_bits, (PREAMBLE_BYTES, size + TAG_BYTES)))
        pixels = self.spectrum.size * (projections.SIDE / projections.ALONG) ** 2
        return self.mask.choices(count * (move * _STEPS[step]) ** 2 / 12 / pixels)

    def fits(self, size: int) -> bool:
        """Whether the first try could be hidden, and for a long message the second too."""
        if not self.tries or convolutional.coded_bits(size + TAG_BYTES) > self.spectrum.size / 4:
            return False
        step, move = self.tries[: 1 if size <= USUAL_BYTES else 2][-1]
        return next(self.weights(size, step, 1.05 * move), None) is not None


@dataclass(frozen=True)
class Plan:
    """A cover that has room for the cargo."""

    cover: Image
    cargo: Cargo
    scheme: Scheme

    def embed(self, locks: Locks, height: int | None, threads: int) -> tuple[Image, Lock, None]:
        """Embed, and try the result on the apps. Each new try moves the picture further."""
        survey = _survey(self.cover)
        for step, move in survey.tries:
            lock = locks()
            sealed = frame.seal(self.cargo.content, lock, step)
            keys, size = (lock.finding_key, lock.key), survey.spectrum.size
            keyed = [_keyed(key, size, len(data)) for key, data in zip(keys, sealed, strict=True)]
            if not (stego := self._carry(keyed, sealed, step, move)):
                break
            progress.tell("checking")
            bands = _arrivals(stego, scales_webp=False)
            found = ([_read(own, own.measure(band), step) for own in keyed] for band in bands)
            if all((a[0], b[0]) == sealed and b[1] < _MOST_USED_IN_TRIAL for a, b in found):
                return stego, lock, None
        raise CapacityError(
            "the message did not outlast a trial without marking the picture; shorten it, or use a"
            " photo with more detail and less that is clipped to black or white"
        )

    def _carry(
        self, keyed: Sequence[Projections], sealed: Sequence[bytes], step: int, move: float
    ) -> Image | None:
        """The stego image with its change in the fewest blocks that hide it, if any do."""
        cover, survey = self.cover, _survey(self.cover)
        sums = moving.Sums(survey.spectrum, keyed, (cover.height, cover.width))
        own, bits = sums.of(cover), np.concatenate([*map(convolutional.encode, sealed)])
        phases = own / _STEPS[step] - np.concatenate([some.dither for some in keyed]) - bits / 2
        wanted = own - move * _STEPS[step] * (phases - np.rint(phases))
        choices = islice(survey.weights(self.cargo.size, step, move), _MASKS_TRIED)
        stegos = (sums.moved(cover, wanted, weights) for weights in choices)
        return next((stego for stego in stegos if masking.is_faithful(cover, stego)), None)


def sizes(cover: Image, max_payload: float) -> limits.Sizes:
    """How much content fits. None is advised, since all of it can be detected."""
    if np.less(sorted((cover.width, cover.height)), _SMALLEST_SIDES).any():
        return limits.Sizes(-1, 0)
    return limits.Sizes(limits.longest(_survey(cover).fits, _MOST_BYTES), 0)


def plan(cover: Image, cargo: Cargo, scheme: Scheme, max_payload: float, threads: int) -> Plan:
    """Prepare to embed, or raise CapacityError."""
    fits = sizes(cover, max_payload).capacity
    if cargo.size > fits:
        raise limits.too_long(cargo, fits, "" if fits == _MOST_BYTES else _why(cover))
    return Plan(cover, cargo, scheme)


def places(arrival: Arrival, finding_key: FindingKey) -> Iterator[Place]:
    """The likeliest preamble for each shape that the picture may have had, and for each step."""
    if max(arrival.shape) < projections.ALONG:
        return
    found = []
    for spectrum in projections.spectra_for(arrival.shape):
        band = spectrum.band(arrival.luminance)
        keyed = _keyed(finding_key(), len(band), PREAMBLE_BYTES)
        sums = keyed.measure(band)
        for step in range(len(_STEPS)):
            preamble, used = _read(keyed, sums, step)
            found.append((used, Place(preamble, partial(_read_body, band))))
    yield from (place for _, place in sorted(found, key=lambda pair: pair[0]))


def _read_body(band: Float32, header: Header, key: bytes) -> Body | None:
    step, size = header.mode_bits, header.length + TAG_BYTES
    if header.length > limits.LONGEST_CONTENT or convolutional.coded_bits(size) > len(band):
        return None
    if step >= len(_STEPS):
        return None
    keyed = _keyed(key, len(band), size)
    data, used = _read(keyed, keyed.measure(band), step)
    return Body(data, Trip("resizing", min(used, 1)))


def _keyed(key: bytes, band_size: int, size: int) -> Projections:
    count = convolutional.coded_bits(size)
    return Projections.of(subkey(key, "dcdt projections"), band_size, count)


def _read(keyed: Projections, sums: Float32, step: int) -> tuple[bytes, float]:
    """The likeliest data, and the noise as a share of what the code stands."""
    votes = np.cos(2 * np.pi * (sums / _STEPS[step] - keyed.dither))
    data = convolutional.decode(votes)
    # Gaussian noise of deviation σ lowers the mean vote by a factor of exp(−2π²σ²).
    kept = np.mean(np.where(convolutional.encode(data), -votes, votes)) / np.sinc(1 - _MOVE)
    noise = math.sqrt(math.log(1 / np.clip(kept, 1e-3, 1)) / 2) / math.pi
    return data, noise / _MOST_NOISE


@once_for_each
def _survey(cover: Image) -> _Survey:
    own = Arrival(cover)
    spectrum = Spectrum.of(own.shape, own.shape)
    sent = spectrum.band(own.luminance)
    *jpeg, webp = (float((band - sent).std()) for band in _arrivals(cover, scales_webp=True))
    noise = math.hypot(max(*jpeg, webp), moving.NOISE)
    least = int(np.searchsorted(_STEPS, noise / _PLANNED_NOISE))
    # In a smooth picture WebP does the most harm, and takes away a part of the move itself.
    useful = _TRIES[1:] if 1.15 * webp > max(jpeg) else _TRIES
    tries = [(least + more, move) for more, move in useful if least + more < len(_STEPS)]
    return _Survey(masking.Mask.of(planes_of(cover)[0]), tries, spectrum)


def _arrivals(image: Image, scales_webp: bool) -> Iterator[Float32]:
    """The band as it is read after two harsh scalings and after WebP.

    WebP of a scaled picture is planned for, but a message need not pass it.
    """
    from PIL.Image import Resampling

    from dcdt_cli.modes.surviving import channels

    pixels, shape = channels.pixels_of(image), (image.height, image.width)
    scaled_webp = channels.scaled(Resampling.BICUBIC, channels.as_webp)
    for channel, is_boxed in (
        (channels.scaled(Resampling.BILINEAR, channels.as_jpeg), False),
        (channels.scaled(Resampling.BOX, channels.as_jpeg), max(shape) == projections.SIDE),
        (scaled_webp if scales_webp else channels.as_webp, False),
    ):
        arrival = channels.through(channel, pixels)
        yield Spectrum.of(arrival.shape, shape, is_boxed).band(arrival.luminance)


def _why(cover: Image) -> str:
    """What holds a cover back, and what to try."""
    if limits.is_small(cover):
        return limits.TOO_SMALL
    if all(step > 6 for step, _ in _survey(cover).tries):
        return "the picture is so sharp that scaling adds much noise; use a softer photo"
    return limits.TOO_FLAT
