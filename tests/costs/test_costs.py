import io

import numpy as np
import PIL.Image
import pytest
import reference
from samples import change, cover, jpeg, noise, photo

import dcdt_cli as dcdt
from dcdt_cli.costs.filters import wavelets
from dcdt_cli.costs.methods import METHODS
from dcdt_cli.costs.paper import dependent
from dcdt_cli.jpeg import dct
from dcdt_cli.jpeg.image import planes_of, with_coefficients

SIZES = [(8, 8), (8, 40), (24, 8), (72, 88), (528, 24)]


def pixels_of(data):
    return np.asarray(PIL.Image.open(io.BytesIO(data)))


def with_flat_patch(size):
    pixels = np.tile(photo(), (5, 1))[: size[0], : size[1]].copy()
    pixels[30:50, :20] = 200
    return jpeg(pixels)


@pytest.mark.parametrize("quality", [3, 75, 100])
def test_the_decode_is_libjpegs_bit_for_bit(level, quality):
    data = jpeg(np.vstack([photo(32, 72), noise(32, 72) // 128 * 255]), quality=quality)
    plane = planes_of(dcdt.read(data))[0]
    assert np.array_equal(dct.decoded(plane), pixels_of(data))
    exact = reference.unrounded(plane.coefficients, plane.steps) + 128
    assert abs(dct.decoded(plane) - exact.round().clip(0, 255)).max() <= 1


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("p", [0.48, 1.0, 1.3])
def test_dcdt_hill_follows_its_formula(level, size, p):
    data = with_flat_patch(size)
    image = dcdt.read(data)
    expected = reference.dcdt(reference.hill(pixels_of(data)), image.quant_tables[0], p)
    np.testing.assert_allclose(dcdt.cost(image, exponent=p).rho_p1, expected, rtol=2e-5)


@pytest.mark.parametrize("size", SIZES[:4])
def test_suniward_follows_its_formula(level, size):
    np.testing.assert_allclose(
        wavelets.suniward(photo(*size)), reference.suniward(photo(*size)), 1e-6
    )


def test_uerd_matches_conseal():
    import conseal  # here, so that the other tests run on ARM without it

    image = dcdt.read(with_flat_patch((72, 88)))
    y = reference.blocks(image.coefficients[0])
    theirs = conseal.uerd.compute_cost_adjusted(y, image.quant_tables[0])[0]
    np.testing.assert_allclose(
        dcdt.cost(image, "uerd")[0], np.minimum(reference.tiled(theirs), 1e10), 1e-5
    )


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "pixels", [photo(1, 1), photo(17, 41), np.zeros((24, 24), np.uint8)], ids=len
)
def test_every_method_takes_any_image(method, pixels):
    image = dcdt.read(jpeg(pixels))
    with np.errstate(all="raise", under="ignore"):
        for rho in dcdt.cost(image, method):
            assert (rho.shape, rho.dtype) == (image.coefficients[0].shape, np.float32)
            assert ((rho > 0) & (rho <= 1e10)).all()


@pytest.mark.parametrize("method", METHODS)
def test_threads_do_not_change_costs(method, monkeypatch):
    monkeypatch.setattr("dcdt_cli.costs.scheme.SMALL", 0)
    image = dcdt.read(with_flat_patch((600, 40)))
    assert np.array_equal(dcdt.cost(image, method, jobs=1), dcdt.cost(image, method, jobs=3))


def test_changes_that_jpeg_cannot_code_are_wet():
    image = cover(16, 16)
    y = image.coefficients[0].copy()
    y[0, 1], y[0, 2] = 1023, -1023
    plus, minus = dcdt.cost(with_coefficients(image, [y]))
    assert np.argwhere(plus >= 1e10).tolist() == [[0, 1]]
    assert np.argwhere(minus >= 1e10).tolist() == [[0, 2]]


def test_a_spatial_cost_may_be_a_function_or_a_map():
    image = cover(60, 52)
    by_function = dcdt.cost(image, spatial_cost=reference.hill)
    np.testing.assert_allclose(by_function, dcdt.cost(image), rtol=1e-4)
    flat = dcdt.cost(image, spatial_cost=np.full((60, 52), 4.0), exponent=0.5).rho_p1
    assert flat[0, 0] == pytest.approx(2 * 8 * image.quant_tables[0][0, 0])


@pytest.mark.parametrize(
    ("costs", "complaint"),
    [
        (np.ones((8, 8)), "shape"),
        (-np.ones((128, 128)), "negative"),
        (np.full((128, 128), "a"), "real"),
    ],
)
def test_bad_ready_costs_are_refused(costs, complaint):
    with pytest.raises(dcdt.UsageError, match=complaint):
        dcdt.simulate(cover(), 0.1, costs=costs)


def test_the_sign_search_matches_brute_force(level):
    rng = np.random.default_rng(1)
    steps, weights = cover().quant_tables[0], rng.uniform(0.1, 5, (8, 8 * 12)).astype(np.float32)
    trial = np.zeros((1, 12, 64), np.int16)
    for n in range(12):
        trial[0, n, rng.choice(64, n, replace=False)] = rng.choice([-1, 1], n)
    best = reference.tiled(trial.reshape(1, 12, 8, 8)).copy()
    dependent.best_signs(best, weights, steps.astype(np.float32), 10)

    patterns = (reference.B * steps[..., None, None]).reshape(64, 64)
    for n in range(1, 11):
        found, w = (reference.blocks(a)[0, n].ravel() for a in (best, weights))
        assert np.array_equal(found != 0, trial[0, n] != 0)
        least = reference.least_block_cost(found != 0, w, steps)
        assert abs(found @ patterns) @ w == pytest.approx(least, rel=1e-5)
    assert not best[:, 88:].any()  # eleven changes are past the threshold


def test_dependent_costs_move_by_the_penalty_in_opposite_directions():
    image = cover()
    plain = dcdt.cost(image).rho_p1
    plus, minus = dcdt.cost(image, "dcdt-hill-ud", ud_penalty=4) / plain
    assert set(np.unique(plus.round(4))) == {0.25, 1, 4}
    np.testing.assert_allclose(plus * minus, 1, rtol=1e-5)


def test_the_second_embedding_does_not_reuse_the_trials_draws():
    image = cover(256, 256)
    trial = dcdt.cost(image, "dcdt-hill-ud", payload=0.2).rho_p1 != dcdt.cost(image).rho_p1
    drawn = change(image, dcdt.simulate(image, 0.2, seed=0)) != 0
    assert (trial & drawn).sum() < drawn.sum() / 3
