"""Against outputs of the original MATLAB code.

Costs and features are from the test assets of conseal and sealwatch (uibk-uncover). Stego images
and the SCA-GFR vector are from the repositories of the paper's first author (vazswk).
"""

import numpy as np
import PIL.Image
import pytest
from samples import change

import dcdt_cli as dcdt
from dcdt_cli.costs.filters import wavelets
from dcdt_cli.costs.paper import mipod
from dcdt_cli.distortion import flatten
from dcdt_cli.simulator import gibbs


@pytest.fixture(scope="module")
def oracles(shared):
    return shared / "oracles"


@pytest.fixture(scope="module")
def matlab(oracles):
    return np.load(oracles / "seal1.npz")


def fit(oracles, cover, stego, payload, **options):
    """The log-likelihood of the authors' changes, and the expected changes: all, and at DC."""
    cover, stego = dcdt.read(oracles / cover), dcdt.read(oracles / stego)
    costs = flatten([dcdt.cost(cover, payload=payload, **options)])
    beta = gibbs.probabilities(costs, int(payload * cover.nzac))[0].reshape(512, 512).astype(float)
    likelihood = np.log(np.where(change(cover, stego), beta, 1 - 2 * beta)).sum()
    return likelihood, 2 * beta.sum(), 2 * beta[::8, ::8].sum()


def test_the_authors_dcdt_stego_image_is_likely(level, oracles):
    likelihood, *_ = fit(oracles, "1013_q75.jpg", "1013_q75_dcdt.jpg", 0.3, exponent=0.7)
    assert likelihood == pytest.approx(-9759, abs=3)


@pytest.mark.parametrize(
    ("method", "quality", "stego", "payload", "expected"),
    [
        ("gued", 75, "gued", 0.4, (3805, 442)),
        ("gued", 95, "gued", 0.2, (4244, 475)),
        ("bet-hill", 95, "bet", 0.2, (4261, 337)),
    ],
)
def test_gued_and_bet_predict_the_authors_changes(
    level, oracles, method, quality, stego, payload, expected
):
    names = f"1013_q{quality}.jpg", f"1013_q{quality}_{stego}.jpg"
    likelihood, *changes = fit(oracles, *names, payload, method=method)
    assert changes == pytest.approx(expected, abs=2)
    assert likelihood > fit(oracles, *names, payload, method="uerd")[0] + 300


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
