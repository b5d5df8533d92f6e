import numpy as np
import pytest
import reference
from samples import cover

import dcdt_cli as dcdt
from dcdt_cli.coding import gibbs
from dcdt_cli.coding.distortion import flatten
from dcdt_cli.steganalysis.extractors import gfr


def pixels(image):
    return reference.unrounded(image.coefficients[0], image.quant_tables[0])


def assert_same_but_for_a_few_ties(found, expected):
    assert np.count_nonzero(abs(found - expected) > 2e-4) <= 40


@pytest.fixture(scope="module")
def plain():
    image = cover(24, 88, quality=95)
    beta = np.random.default_rng(0).uniform(0, 0.3, (24, 88)) ** 3
    t = np.einsum(
        "mnab,abij->mnij", reference.blocks(beta) * image.quant_tables[0], abs(reference.B)
    )
    steps = (0.5, 1, 1.5, 2)
    return (
        image,
        beta,
        reference.gfr(pixels(image), steps),
        reference.gfr(pixels(image), steps, reference.tiled(t)),
    )


def test_gfr_and_sca_gfr_follow_their_formulas(level, plain):
    image, beta, unweighted, weighted = plain
    assert_same_but_for_a_few_ties(dcdt.features(image, "gfr"), unweighted)
    assert_same_but_for_a_few_ties(dcdt.features(image, "sca-gfr", beta=beta), weighted)


def test_dctr_follows_its_formula(level):
    image = cover(24, 40, quality=90)
    expected = reference.dctr(pixels(image), 1.6)
    np.testing.assert_allclose(dcdt.features(image, "dctr"), expected, atol=1e-6)


def test_a_jrm_cell_counted_by_hand(level):
    image = cover(40, 56)
    sizes = np.minimum(abs(image.coefficients[0]), 3)
    one_way = (sizes[::8, 1::8] == 3) & (sizes[::8, 2::8] == 1)
    other_way = (sizes[1::8, ::8] == 3) & (sizes[2::8, ::8] == 1)
    expected = (one_way.mean() + other_way.mean()) / 2
    assert dcdt.features(image, "ccjrm")[3 + 4 * 1] == pytest.approx(expected)
    assert expected > 0


def test_an_esi_histogram_follows_its_formula(level):
    image = cover(96, 96, quality=90)
    y, q, z = image.coefficients[0], image.quant_tables[0], pixels(image)
    beta = np.random.default_rng(0).uniform(0, 0.3, y.shape)
    estimate = reference.transform(2 * (reference.box(z, 3) - z), reference.A, after=1 / q)
    towards_sign = np.sign(y) * estimate / (1 + abs(estimate))
    group = np.zeros(y.shape, bool)
    group[::8, 1::8] = group[1::8, ::8] = True
    chosen = group & (abs(y) >= 3)

    # The axes are estimate, weighting, group of modes, magnitude and bin. The blur is estimate 1.
    found = dcdt.features(image, "esi", beta=beta).reshape(6, 2, 20, 4, 12)[1, :, 1, 3]
    for histogram, weights in zip(found, (np.ones(y.shape), beta), strict=True):
        counts, _ = np.histogram(towards_sign[chosen], 12, (-1, 1), weights=weights[chosen])
        np.testing.assert_allclose(histogram, np.sqrt(counts / weights[group].sum()), atol=1e-6)


def test_gfr_steps_pass_through_the_originals():
    np.testing.assert_allclose(
        [gfr.steps(q) for q in (75, 85, 95)], np.outer([2, 1.25, 0.5], [1, 2, 3, 4])
    )


def test_sca_gfr_takes_its_probabilities_from_the_image_under_test():
    image = cover(64, 64)
    beta = gibbs.probabilities(flatten([dcdt.cost(image, "uerd")]), int(0.2 * image.nzac))[0]
    own = dcdt.features(image, "sca-gfr", method="uerd", payload=0.2)
    np.testing.assert_allclose(
        own, dcdt.features(image, "sca-gfr", beta=beta.reshape(64, 64)), atol=1e-6
    )
    assert abs(own - dcdt.features(image, "sca-gfr")).max() > 0.01


@pytest.mark.parametrize(
    ("detector", "size"),
    [
        ("gfr", 17000),
        ("sca-gfr", 17000),
        ("ccjrm", 22510),
        ("crop-ccjrm", 17270),
        ("dctr", 8000),
        ("pharm", 12600),
        ("esi", 11520),
        ("gfr+dctr", 25000),
        ("union", 76030),
    ],
)
def test_features_are_finite_even_on_a_tiny_flat_image(detector, size):
    row = dcdt.features(cover(9, 9, quality=1), detector)
    assert row.shape == (size,)
    assert np.isfinite(row).all()
