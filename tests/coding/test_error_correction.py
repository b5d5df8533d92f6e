from itertools import product

import numpy as np
import pytest
from samples import random_bytes

from dcdt_cli.coding import convolutional
from dcdt_cli.coding.band import Band
from dcdt_cli.coding.reed_solomon import Code


def test_a_band_finds_the_cheapest_columns_for_a_syndrome(level):
    rng = np.random.default_rng(0)
    band = Band(rng.integers(0, 9, 12), rng.integers(0, 32, 12) | 33, 4, 6)
    nats, target = rng.integers(1, 30, 12), np.array([1, 0, 1, 1], np.uint8)
    solutions = [b for b in product((0, 1), repeat=12) if (band.syndrome(b) == target).all()]
    found = np.isin(range(12), band.cheapest(target, nats))
    assert tuple(found) in solutions
    assert nats @ found == min(nats @ bits for bits in solutions)


def test_one_bit_gives_the_two_generators():
    coded = convolutional.encode(b"\x80")
    assert len(coded) == convolutional.coded_bits(1)
    assert [int("".join(map(str, coded[n:26:2]))[::-1], 2) for n in (0, 1)] == [0o10533, 0o17661]


def test_soft_decisions_mend_what_hard_ones_cannot(level):
    data = random_bytes(100)
    sent = 1 - 2.0 * convolutional.encode(data)
    votes = np.clip((sent + np.random.default_rng(1).normal(0, 0.74, len(sent))) / 2, -1, 1)
    assert np.mean(votes * sent < 0) > 0.08
    assert convolutional.decode(votes) == data
    assert convolutional.decode(np.sign(votes)) != data


@pytest.mark.parametrize(("size", "parity"), [(22, 24), (316, 160), (16, 896)])
def test_reed_solomon_mends_a_burst_of_half_its_parity_and_no_more(size, parity):
    code, data = Code.of(size, parity), random_bytes(size)
    coded, most = np.frombuffer(code.encode(data), np.uint8), code.words * code.parity // 2

    def spoilt(count):
        return (coded ^ (np.arange(len(coded)) < count) * np.uint8(0x5A)).tobytes()

    assert code.decode(spoilt(0)) == (data, 0)
    assert code.decode(spoilt(most)) == (data, 1)
    assert code.decode(spoilt(most + 1)) is None
