import numpy as np
import pytest
import reference
import skimage.data
import train_plus
from samples import change, cover, encoded, jpeg, noise, photo

import dcdt_cli as dcdt
from dcdt_cli import _kernels
from dcdt_cli.coding import gibbs
from dcdt_cli.coding.distortion import flatten
from dcdt_cli.costs import side_information
from dcdt_cli.costs.plus import balance, base, network
from dcdt_cli.costs.plus.image import PlusImage
from dcdt_cli.jpeg.image import planes_of, with_coefficients
from dcdt_cli.jpeg.plane import Plane
from dcdt_cli.originals.precover import precover_of


@pytest.mark.parametrize("size", [(8, 8), (24, 40)])
def test_the_inputs_follow_their_formulas(level, size):
    image = cover(*size)
    y, q, rho = image.coefficients[0], image.quant_tables[0], dcdt.cost(image).rho_p1
    source = PlusImage(y, planes_of(image)[0].steps, np.array([rho, rho]), lam=0.1, limit=1)
    expected = reference.plus_inputs(y, q, 0.1 * rho, source.noise)
    np.testing.assert_allclose(network.inputs_of(source), expected, atol=2e-3)


@pytest.mark.parametrize("width", [8, 40])
def test_the_network_follows_its_formula(level, width):
    rng = np.random.default_rng(0)
    band = np.vstack([rng.normal(0, 2, (5, 16, width)), rng.uniform(0.1, 9, (3, 16, width))])
    constants = rng.normal(size=(2, 8, 8))
    found = network.tilts(band.astype(np.float32), constants.astype(np.float32))
    expected = reference.tilts(network.trained(), band, constants)
    np.testing.assert_allclose(found, expected, atol=1e-4)


@pytest.mark.parametrize("cheap_share", [0.002, 0.3, 1])
@pytest.mark.parametrize("size", [(8, 8), (88, 56), (296, 312)])
def test_a_cheap_cost_loses_its_tilt_and_the_others_stay(level, size, cheap_share):
    image = cover(*size)
    rho = dcdt.cost(image, exponent=0.6).rho_p1
    source = PlusImage.of(planes_of(image)[0], np.array([rho, 0 * rho]), 0.3 * image.nzac)
    source = source._replace(limit=float(np.float32(1.001 * np.quantile(rho, cheap_share))))
    inputs, constants = network.inputs_of(source), network.constants_of(source)
    tilts = reference.tilts(network.trained(), inputs, constants) * (rho < source.limit)
    network.subtract_tilts(source, 1.5, 1)
    expected = reference.plus_costs(rho, source.lam, tilts, 1.5)
    np.testing.assert_allclose(source.costs, expected, rtol=1e-3)


@pytest.mark.parametrize("payload", [0.003, 0.4])
def test_hardly_any_change_is_made_without_a_tilt(payload):
    image = dcdt.read(jpeg(skimage.data.camera(), quality=90))
    costs = dcdt.cost(image, "dcdt-plus", payload=payload)
    beta = sum(gibbs.probabilities(flatten([costs]), payload * image.nzac))
    untilted = (costs.rho_p1 == costs.rho_m1).ravel()
    assert untilted.mean() > 0.4
    assert beta[untilted].sum() < 0.005 * beta.sum()


def test_the_base_costs_are_dcdt_hills_times_the_weights_but_stay_wet(level):
    pixels = photo(64, 72).copy()
    pixels[:40, :40] = 99
    image = dcdt.read(jpeg(pixels))
    rho, plane = dcdt.cost(image, exponent=1).rho_p1, planes_of(image)[0]
    weighed = np.minimum(rho * np.tile(base.mode_weights(plane), (8, 9)), 1e10)
    assert (weighed[rho >= 1e10] < 1e10).any()
    found = base.base_costs(plane, 1, 1)[0]
    np.testing.assert_array_equal(found, np.where(rho < 1e10, weighed, 1e10))


def test_an_emptier_mode_has_a_higher_weight():
    y = np.ones((16, 16), np.int16)
    y[7::8, 7::8], y[3::8, 3::8] = 0, -10
    weights = base.mode_weights(Plane(y, np.full((8, 8), 5, np.float32)))
    np.testing.assert_allclose(weights[[7, 1, 3], [7, 1, 3]], np.power([0.02, 1.02, 10.02], -0.3))


@pytest.mark.parametrize("width", [8, 48, 72])
def test_the_balancing_passes_follow_their_formulas(level, width):
    image, rng = cover(32, width, quality=95), np.random.default_rng(0)
    costs = rng.lognormal(1, 1, (2, 32, width)).astype(np.float32)
    costs[rng.random(costs.shape) < 0.1] = 1e10
    cells = reference.balance_cells(image.coefficients[0])[:, 8:]
    source = PlusImage(image.coefficients[0], planes_of(image)[0].steps, costs, lam=0.5, limit=2)
    is_cheap = costs.min(axis=0)[8:] < 2
    betas = np.array(reference.betas_at(*costs, 0.5))[:, 8:] * is_cheap

    flows = np.zeros(np.prod(balance.CELLS))
    squares = _kernels.add_flows(source, 8, 32, flows)
    np.testing.assert_allclose(flows, np.bincount(cells.flat, betas.flat, len(flows)), atol=1e-5)
    assert squares == pytest.approx(np.square(betas).sum(), rel=1e-4)

    amounts, expected = rng.normal(0, 2, len(flows)).astype(np.float32), costs.copy()
    lowered = np.maximum(costs[:, 8:] - amounts[cells] * is_cheap, 0.02 * costs[:, 8:])
    expected[:, 8:] = np.where(costs[:, 8:] < 1e10, lowered, 1e10)
    _kernels.subtract_by_cell(source, amounts, 8, 32)
    np.testing.assert_allclose(costs, expected, rtol=1e-6)


def zeros_lost(image, method, payload):
    """The flow from 0 to ±1 over the flow back."""
    y = image.coefficients[0].ravel()
    costs = flatten([dcdt.cost(image, method, payload=payload)])
    up, down = gibbs.probabilities(costs, payload * image.nzac)
    return (up + down)[y == 0].sum() / (down[y == 1].sum() + up[y == -1].sum())


# At a high payload the probabilities level off, so that one shift does not quite match the flows.
@pytest.mark.parametrize(("payload", "most"), [(0.02, 1.15), (0.4, 1.4)])
def test_the_histogram_survives_a_dead_zone_that_the_network_never_saw(payload, most):
    image = dcdt.read(jpeg(skimage.data.gravel(), quality=92))
    y = image.coefficients[0]
    image = with_coefficients(image, [y * ((abs(y) > 1) | (noise(512, 512) > 170))])
    assert zeros_lost(image, "dcdt-hill", payload) > 3
    assert 0.85 < zeros_lost(image, "dcdt-plus", payload) < most


def test_libjpegs_rounding_is_allowed_for():
    image = dcdt.read(encoded(skimage.data.gravel(), "PNG"), quality=75)
    plane = planes_of(image)[0]

    def inward_share(error):
        """Of the cheapest changes, which a short message would take."""
        cheapest = abs(error) > 0.498
        cheapest[::4, ::4] = False
        return (error * plane.coefficients < 0)[cheapest].mean()

    assert inward_share(precover_of(image).rounding_error) > 0.75
    shifted = side_information.from_thresholds(plane, precover_of(image))
    assert inward_share(shifted) == pytest.approx(0.5, abs=0.08)


def test_negating_the_image_swaps_the_directions():
    image = cover(quality=50)
    image = with_coefficients(image, [image.coefficients[0] // 2])  # so that no pixel is clipped
    costs, negated = (
        dcdt.cost(with_coefficients(image, [s * image.coefficients[0]]), "dcdt-plus")
        for s in (1, -1)
    )
    is_tilted = costs.rho_p1 != costs.rho_m1
    along, across = (np.median(abs(costs.rho_p1 / other - 1)[is_tilted]) for other in negated)
    assert across < along / 10


def test_it_adds_far_less_roughness_than_dcdt_hill():
    image = cover(256, 448)

    def roughness(stego):
        z = reference.unrounded(stego.coefficients[0], image.quant_tables[0])
        return sum(np.log(9 + np.diff(z, 2, axis) ** 2).sum() for axis in (0, 1))

    plain, tilted = (
        dcdt.simulate(image, 0.4, seed=1, method=name) for name in ("dcdt-hill", "dcdt-plus")
    )
    assert abs(roughness(tilted) - roughness(image)) < 0.4 * (roughness(plain) - roughness(image))
    assert np.count_nonzero(change(image, tilted)) > 0.8 * np.count_nonzero(change(image, plain))


def test_training_learns_a_planted_imbalance(monkeypatch):
    monkeypatch.setattr(train_plus, "STEPS", 150)
    rng = np.random.default_rng(0)
    data = rng.normal(size=(20_000, 2, 11)).astype(np.float32)
    data[..., -1] = 0
    data[:, 1, 2] += 1  # the best loss is then 0.58
    assert train_plus.loss_and_gradients(train_plus.fit(data, rng), data)[0] < 0.6
