import numpy as np
import pytest
import reference
import train_plus
from samples import change, cover

import dcdt_cli as dcdt
from dcdt_cli.costs.plus import cost as plus
from dcdt_cli.costs.plus import inputs
from dcdt_cli.jpeg.image import planes_of, with_coefficients


@pytest.mark.parametrize("size", [(8, 8), (24, 40)])
def test_the_inputs_follow_their_formulas(level, size):
    image = cover(*size)
    y, q, rho = image.coefficients[0], image.quant_tables[0], dcdt.cost(image).rho_p1
    source = inputs.PlusImage.of(planes_of(image)[0], rho, 0.1)
    expected = reference.plus_inputs(y, q, 0.1 * rho, source.noise)
    np.testing.assert_allclose(source.inputs(), expected, atol=2e-3)


@pytest.mark.parametrize("width", [8, 40])
def test_the_network_follows_its_formula(level, width):
    rng, network = np.random.default_rng(0), plus.trained()
    band = np.vstack([rng.normal(0, 2, (5, 16, width)), rng.uniform(0.1, 9, (3, 16, width))])
    constants = rng.normal(size=(2, 8, 8))
    found = plus.tilts(band.astype(np.float32), constants.astype(np.float32))
    np.testing.assert_allclose(found, reference.tilts(network, band, constants), atol=1e-4)


def test_the_cost_is_the_plain_one_less_the_tilt(level, monkeypatch):
    monkeypatch.setattr(plus, "_BAND_ROWS", 40)
    image = cover(88, 56)
    rho = dcdt.cost(image, exponent=0.6).rho_p1
    source = plus.prepare(planes_of(image)[0], rho, 0.3)
    tilts = reference.tilts(plus.trained(), source.inputs(), source.constants())
    found = dcdt.cost(image, "dcdt-plus", exponent=0.6, payload=0.3)
    np.testing.assert_allclose(found, reference.plus_costs(rho, source.lam, tilts, 1.5), rtol=1e-3)


def test_negating_the_image_swaps_the_directions():
    image = cover(quality=50)
    image = with_coefficients(image, [image.coefficients[0] // 2])  # so that no pixel is clipped
    costs, negated = (
        dcdt.cost(with_coefficients(image, [s * image.coefficients[0]]), "dcdt-plus")
        for s in (1, -1)
    )
    across = np.median(abs(costs.rho_p1 / negated.rho_m1 - 1))
    assert across < np.median(abs(costs.rho_p1 / negated.rho_p1 - 1)) / 10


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
