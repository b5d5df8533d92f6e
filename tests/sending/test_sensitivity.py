"""The advised size follows from the sensitivities that docs/safety.md gives."""

import numpy as np
import pytest
import skimage.data
from samples import encoded
from scipy.stats import norm

import dcdt_cli as dcdt
from dcdt_cli.sending.advice import exposure_curve

ORIGINAL = encoded(np.tile(skimage.data.gravel(), (2, 2)), "PNG")


@pytest.mark.parametrize(
    ("method", "quality", "side_informed", "sensitivity"),
    [
        ("dcdt-plus", 75, False, 0.095),
        ("dcdt-plus", 75, True, 0.035),
        ("dcdt-plus", 85, True, 0.055),
        ("dcdt-plus", 96, True, 0.095),
        ("dcdt-hill", 75, False, 0.24),
        ("uerd", 75, True, 0.24),
    ],
)
def test_a_detector_with_the_margin_errs_45_percent(method, quality, side_informed, sensitivity):
    cover = dcdt.read(ORIGINAL, quality=quality)
    advised = dcdt.inspect(cover, method=method, side_informed=side_informed).advised_bytes
    deflection = sensitivity * np.interp(8 * (advised + 38), *exposure_curve(cover))
    assert norm.sf(1.25 * deflection / 2) == pytest.approx(0.45, abs=0.0005)
