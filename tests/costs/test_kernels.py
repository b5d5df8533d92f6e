"""Kernels called directly, each against its statement in reference.py."""

import numpy as np
import pytest
import reference

from dcdt_cli import _kernels
from dcdt_cli.coding import stc
from dcdt_cli.coding.pruning import Pruning
from dcdt_cli.costs.filters import gabor
from dcdt_cli.jpeg import dct
from dcdt_cli.steganalysis.extractors import pharm
from dcdt_cli.support import keystream

# With 16 lanes, an odd number of blocks leaves half a vector at the end of each row.
widths = pytest.mark.parametrize("width", [8, 48, 72])


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def costs_with_wet_ones(rng, count):
    costs = rng.lognormal(0, 1, (2, count))
    return np.where(rng.random((2, count)) < 0.2, 1e10, costs).astype(np.float32)


@widths
def test_statistics(level, rng, width):
    y = (rng.integers(-900, 900, (24, width)) * (rng.random((24, width)) < 0.6)).astype(np.int16)
    y[5, 3] = -1000
    assert _kernels.statistics(y) == reference.statistics(y)


@widths
def test_transform(level, rng, width):
    plane = rng.normal(size=(16, width))
    matrix, before, after = rng.normal(size=(3, 8, 8)).astype(np.float32)
    expected = reference.transform(plane, matrix, before, after)
    np.testing.assert_allclose(dct.transform(plane, matrix, before, after), expected, atol=1e-4)


@widths
def test_correlate(level, rng, width):
    x, down, across = rng.normal(size=(12, width)), rng.normal(size=5), rng.normal(size=4)
    out = np.empty((8, width - 3))
    _kernels.correlate(x, down, across, out)
    np.testing.assert_allclose(out, reference.correlate(x, down, across), atol=1e-12)


@widths
def test_block_correlate_adds_to_its_output(level, rng, width):
    x = rng.normal(size=(16 + 15, width + 15))
    down, across = rng.normal(size=(8, 23)), rng.normal(size=(23, 8))
    out = np.ones((16, width))
    _kernels.block_correlate(x, down, across, out)
    np.testing.assert_allclose(out, 1 + reference.block_correlate(x, down, across), atol=1e-11)


@widths
def test_misfit(level, rng, width):
    x = rng.normal(size=(12, width + 8))
    out = np.empty((4, width))
    _kernels.misfit(x, dct.dct_matrix(9), out)
    np.testing.assert_allclose(out, reference.misfit(x), rtol=1e-10)


@widths
def test_gabor_energy(level, rng, width):
    z = rng.normal(100, 20, (12, width + 7)).astype(np.float32)
    # The angles 0 and π/2 are their own mirror images, which the kernel counts twice.
    shares = np.array([0.5, 1, 1, 0.5]).reshape(-1, 1, 1)
    padded = gabor.padded_right(z)
    out = np.empty((5, padded.shape[1]), np.float32)
    _kernels.gabor_energy(padded, width, gabor.folded(gabor.kernels(6) * shares), out)
    np.testing.assert_allclose(out[:, :width], reference.gabor_energy(z, 6), rtol=1e-5)


@pytest.mark.parametrize("plane", range(6))
def test_pair_counts(level, rng, plane):
    y = rng.laplace(0, 2.5, (72, 88)).astype(np.int16)
    pairs = [((0, 1), (1, 2)), ((7, 7), (15, 15)), ((8, 3), (0, 11)), ((2, 7), (-6, -1))]
    jobs = [
        [plane, *(n for a, b in pair for n in (a % 8 * 8 + b % 8, a // 8, b // 8)), index]
        for index, pair in enumerate(pairs)
    ]
    out = np.zeros((len(pairs), 256), np.uint32)
    _kernels.pair_counts(y, np.array(jobs, np.int32), out)
    values = np.arange(-5, 6) % 16
    for counts, pair in zip(out.reshape(-1, 16, 16), pairs, strict=True):
        assert np.array_equal(counts[values][:, values], reference.pair_counts(y, plane, *pair))


@pytest.mark.parametrize("shape", [(24, 24), (104, 136)])
def test_small_responses(level, rng, shape):
    x = rng.normal(0, 1, shape).astype(np.float32)
    sizes_and_phases = [((1, 2), 0, 0), ((11, 8), 7, 2), ((8, 11), 1, 7), ((2, 2), 7, 7)]
    filters = [(rng.normal(0, 0.3, size), *phase) for size, *phase in sizes_and_phases]
    taps = [pharm.taps_of(*one) for one in filters]
    starts = np.cumsum([0, *map(len, taps)], dtype=np.int32)
    out = np.zeros((len(filters), 2), np.uint32)
    _kernels.small_responses(x, np.concatenate(taps), starts, out)
    assert out.tolist() == [reference.small_responses(x, *one) for one in filters]


def test_entropy_and_its_slope(level, rng):
    plus, minus = costs_with_wet_ones(rng, 8000)

    def entropy(ln_lambda):
        return reference.entropy(*reference.betas_at(plus, minus, np.exp(ln_lambda)))

    slope = (entropy(1 - 1e-4) - entropy(1 + 1e-4)) / 2e-4
    assert _kernels.entropy(plus, minus, np.e) == pytest.approx((entropy(1), slope), rel=1e-5)


def test_draw(level, rng):
    plus, minus = costs_with_wet_ones(rng, 1600)
    random = rng.integers(2**32, size=1600, dtype=np.uint32)
    cover = rng.integers(-9, 9, 1600, np.int16)
    stego = np.empty_like(cover)
    _kernels.draw(plus, minus, 1.5, random, cover, stego)
    expected = reference.draw(*reference.betas_at(plus, minus, 1.5), random)
    assert np.array_equal(stego - cover, expected)


@pytest.mark.parametrize(("bits", "height"), [(64, 6), (40_000, 15)])
def test_syndrome(rng, bits, height):
    values = rng.laplace(0, 1, 50_003).astype(np.int16)
    code = stc.Code(bytes(32), bits, height)
    random = keystream.words(code.key, len(values), "<u8")
    expected = reference.message_bits(values, random, code.slots, height)
    assert np.array_equal(stc.syndrome(code, values), expected)


def test_select_columns(rng):
    values = rng.integers(-9, 9, 2000, np.int16)
    random = rng.integers(2**64, size=2000, dtype=np.uint64)
    plus, minus = costs_with_wet_ones(rng, 2000)
    out = np.empty(2000, stc.COLUMN)
    pruning = Pruning(limit=2.0, share=0.5, lam=3.0, dry=0)
    found = out[: _kernels.select_columns(500, 9, random, values, plus, minus, 70, pruning, out)]

    kept = (np.minimum(plus, minus) < 2) & (random % 2**16 < 2**15)
    slot, words, bits = reference.columns(values[kept], random[kept], 500, 9)
    flipped_by_plus = bits != reference.columns(values[kept] + 1, random[kept], 500, 9)[2]
    assert np.array_equal(found["slot"], slot)
    assert np.array_equal(found["word"].T, words)
    assert np.array_equal(found["move"], 2 * (70 + np.flatnonzero(kept)) + flipped_by_plus[1])

    rho = np.where(flipped_by_plus, plus[kept], minus[kept])
    nats = 3.0 * rho
    nats[0] += np.log1p(np.exp(-nats[1]))  # for giving up the choice in the second layer
    allowed = found["cost"].T < stc.FORBIDDEN
    assert np.array_equal(allowed, rho < 2)
    np.testing.assert_allclose(found["cost"].T[allowed] / 64, nats[allowed], atol=0.07)
