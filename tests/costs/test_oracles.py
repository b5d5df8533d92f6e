"""Against outputs of the original MATLAB code.

Costs and features are from the test assets of conseal and sealwatch (uibk-uncover). Stego images
and the SCA-GFR vector are from the repositories of the paper's first author (vazswk).
"""

import numpy as np
import PIL.Image
import pytest
from samples import change
from scipy.stats import chi2

import dcdt_cli as dcdt
from dcdt_cli.coding import gibbs
from dcdt_cli.coding.distortion import flatten
from dcdt_cli.costs.filters import wavelets
from dcdt_cli.costs.paper import mipod


@pytest.fixture(scope="module")
def oracles(shared):
    return shared / "oracles"


@pytest.fixture(scope="module")
def matlab(oracles):
    return np.load(oracles / "seal1.npz")


def chances_of_change(cover, payload, **options):
    """β+ plus β−, for each coefficient."""
    costs = flatten([dcdt.cost(cover, payload=payload, **options)])
    betas = gibbs.probabilities(costs, int(payload * cover.nzac))
    return np.sum(betas, axis=0, dtype=float).reshape(512, 512)


def log_likelihood(changed, chances):
    return np.log(np.where(changed, chances / 2, 1 - chances)).sum()


def p_value(changed, chances, groups):
    """A χ² test of the number of changes in each group that expects five or more."""
    observed, expected, variance = (
        np.bincount(groups.ravel(), weights.ravel())
        for weights in (changed, chances, chances * (1 - chances))
    )
    kept = expected >= 5
    return chi2.sf(((observed - expected)[kept] ** 2 / variance[kept]).sum(), kept.sum())


def test_the_authors_dcdt_stego_image_is_likely(level, oracles):
    cover = dcdt.read(oracles / "1013_q75.jpg")
    changed = change(cover, dcdt.read(oracles / "1013_q75_dcdt.jpg")) != 0
    chances = chances_of_change(cover, 0.3, exponent=0.7)
    assert log_likelihood(changed, chances) == pytest.approx(-9759, abs=3)


@pytest.mark.parametrize(
    ("method", "quality", "suffix", "payload"),
    [("gued", 75, "gued", 0.4), ("gued", 95, "gued", 0.2), ("bet-hill", 95, "bet", 0.2)],
)
def test_gued_and_bet_predict_the_authors_changes(level, oracles, method, quality, suffix, payload):
    cover = dcdt.read(oracles / f"1013_q{quality}.jpg")
    changed = change(cover, dcdt.read(oracles / f"1013_q{quality}_{suffix}.jpg")) != 0
    chances = chances_of_change(cover, payload, method=method)
    modes = np.tile(np.arange(64).reshape(8, 8), (64, 64))
    # Ten groups, from the costliest coefficients to the cheapest, that expect as many changes each.
    order = np.argsort(chances, axis=None)
    tenths = np.empty(chances.size, int)
    tenths[order] = 9.999 * chances.ravel()[order].cumsum() / chances.sum()

    groupings = {"in all": 0 * modes, "at DC": modes == 0, "by mode": modes, "by cost": tenths}
    for name, groups in groupings.items():
        assert p_value(changed, chances, groups) > 0.01, name
    by_uerd = chances_of_change(cover, payload, method="uerd")
    assert log_likelihood(changed, chances) > log_likelihood(changed, by_uerd) + 300


def test_spatial_costs(level, oracles, matlab):
    x = np.asarray(PIL.Image.open(oracles / "seal1.png"))
    np.testing.assert_allclose(wavelets.suniward(x), matlab["suniward"], rtol=1e-5)
    np.testing.assert_allclose(wavelets.wow(x)[x < 255], matlab["wow_plus"][x < 255], rtol=1e-5)
    np.testing.assert_allclose(1 / (np.exp(mipod.mipod(x)) + 2), matlab["mipod_beta"], rtol=5e-3)


@pytest.mark.parametrize("method", ["juniward", "juniward-aligned"])
def test_juniward(level, oracles, matlab, method):
    rho = dcdt.cost(dcdt.read(oracles / "seal1.jpg"), method).rho_p1
    np.testing.assert_allclose(rho, matlab[method.replace("-", "_")], rtol=1e-5)


@pytest.mark.parametrize(
    ("detector", "tolerance"), [("gfr", 5e-4), ("dctr", 1e-6), ("ccjrm", 1e-6)]
)
def test_features(level, oracles, matlab, detector, tolerance):
    row = dcdt.features(dcdt.read(oracles / "seal1.jpg"), detector)
    np.testing.assert_allclose(row, matlab[detector], atol=tolerance, rtol=0)


def test_cropped_ccjrm_drops_the_integral_parts(oracles, matlab):
    expected = np.delete(matlab["ccjrm"], np.r_[8635:11255, 19890:22510])
    row = dcdt.features(dcdt.read(oracles / "seal1.jpg"), "crop-ccjrm")
    np.testing.assert_allclose(row, expected, atol=1e-6)


def test_sca_gfr(level, oracles):
    given = np.load(oracles / "1013_q75_sca.npz")
    row = dcdt.features(dcdt.read(oracles / "1013_q75_sca.jpg"), "sca-gfr", beta=given["beta"])
    np.testing.assert_allclose(row, given["sca_gfr"], atol=5e-4, rtol=0)
