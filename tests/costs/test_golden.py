"""Every method and feature set against its stored digest. scripts/make_golden.py explains them."""

import json

import make_golden
import numpy as np
import pytest

from dcdt_cli.costs.methods import METHODS

GOLDEN = json.loads(make_golden.PATH.read_text())

# A cost's digest is of logarithms, so its tolerance is a relative error.
COST_TOLERANCE = 5e-5
# Other rounding may put a few values in the next bin. One of those moves esi the most, because it
# takes the square roots of small counts.
FEATURE_TOLERANCES = {"esi": 2e-3}
FEATURE_TOLERANCE = 4e-4


@pytest.mark.parametrize("cover", make_golden.COST_COVERS)
@pytest.mark.parametrize("method", METHODS)
def test_costs_are_as_they_were(level, method, cover):
    found = make_golden.cost_digest(method, cover)
    same = "dcdt-plus" if method == "mimic" else method  # These covers have no noise.
    np.testing.assert_allclose(found, GOLDEN[f"{same} {cover}"], rtol=0, atol=COST_TOLERANCE)


@pytest.mark.parametrize("cover", make_golden.FEATURE_COVERS)
@pytest.mark.parametrize("detector", make_golden.FIXED_DETECTORS)
def test_features_are_as_they_were(level, detector, cover):
    found = make_golden.feature_digest(detector, cover)
    tolerance = FEATURE_TOLERANCES.get(detector, FEATURE_TOLERANCE)
    np.testing.assert_allclose(found, GOLDEN[f"{detector} {cover}"], rtol=0, atol=tolerance)
