import numpy as np
import pytest
import reference
from samples import change, cover, jpeg, photo

import dcdt_cli as dcdt
from dcdt_cli.coding import gibbs
from dcdt_cli.coding.distortion import Costs, flatten


def uneven_costs(count, scale=1.0):
    plus, minus = (scale * np.random.default_rng(0).lognormal(0, 2, (2, count))).astype(np.float32)
    plus[::7], minus[::5] = 1e10, 1e10
    return Costs(plus, minus)


@pytest.mark.parametrize("scale", [1e-8, 1, 1e5])
@pytest.mark.parametrize("bits", [1, 300, 30_000, 60_000])
def test_probabilities_follow_the_formula_and_reach_the_payload(level, scale, bits):
    costs = uneven_costs(48_000, scale)
    found = gibbs.probabilities(costs, bits)
    assert reference.entropy(*found) == pytest.approx(bits, rel=1e-3)
    np.testing.assert_allclose(
        found, reference.betas(*costs, bits), rtol=0.01, atol=3e-4 * np.max(found)
    )


def test_draws_have_those_probabilities(level):
    costs = Costs(*np.tile(np.float32([[1, 2, 1e10, 3], [2, 2, 1, 1e10]]), 40_000))
    drawn = gibbs.draw(np.zeros(160_000, np.int16), costs, 100_000, bytes(32)).reshape(-1, 4)
    expected = reference.betas(*costs, 100_000)[:, :4]
    np.testing.assert_allclose([(drawn == 1).mean(0), (drawn == -1).mean(0)], expected, atol=0.008)
    assert (drawn[:, 2].max(), drawn[:, 3].min()) == (0, 0)


def test_a_payload_out_of_reach_is_explained():
    with pytest.raises(dcdt.CapacityError, match="carry 25968 at most"):  # 128² log2(3)
        dcdt.simulate(cover(), 100)


def test_zero_costs_still_give_the_payload():
    image = cover()
    changed = np.count_nonzero(
        change(image, dcdt.simulate(image, 0.4, seed=1, costs=np.zeros((128, 128))))
    )
    beta = reference.betas(np.ones(128**2), np.ones(128**2), 0.4 * image.nzac)
    assert changed == pytest.approx(beta.sum(), rel=0.3)


def test_a_zero_payload_changes_nothing():
    assert not change(cover(), dcdt.simulate(cover(), 0)).any()


def test_a_seed_fixes_the_draw_of_each_image_apart():
    one, other = cover(), dcdt.read(jpeg(photo(left=200)))

    def changed(image, seed):
        return change(image, dcdt.simulate(image, 0.4, seed=seed, costs=np.ones((128, 128)))) != 0

    assert np.array_equal(changed(one, 1), changed(one, 1))
    for a, b in [((one, 1), (one, 2)), ((one, 1), (other, 1)), ((one, None), (one, None))]:
        assert (changed(*a) & changed(*b)).sum() < changed(*a).sum() / 5


def test_threads_do_not_change_the_draw():
    image = dcdt.read(jpeg(np.tile(photo(), (9, 9))))
    one, three = (dcdt.simulate(image, 0.3, seed=5, jobs=n).coefficients for n in (1, 3))
    assert np.array_equal(one, three)


def test_chroma_changes_only_on_request():
    image = cover(colour=True, quality=95)
    for channels, expected in [("luma", [True, False, False]), ("all", [True, True, True])]:
        stego = dcdt.simulate(image, 0.8, seed=1, channels=channels)
        pairs = zip(image.coefficients, stego.coefficients, strict=True)
        assert [(a != b).any() for a, b in pairs] == expected


def test_symmetric_costs_stay_one_array():
    plus, minus = flatten([dcdt.cost(cover())])
    assert plus is minus
