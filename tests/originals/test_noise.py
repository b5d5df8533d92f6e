"""What rounding adds to the luminance, and the blocks in which that counts as noise."""

import numpy as np
import PIL.Image
import pytest
import reference
from picture_files import png
from samples import grainy, jpeg

from dcdt_cli.originals.load import load
from dcdt_cli.originals.precover import ERROR_UNITS, precover_of
from dcdt_cli.support.arrays import blocks

LANCZOS = PIL.Image.Resampling.LANCZOS


def noise_of(data, resize=None):
    return precover_of(load(data, 80, resize=resize)).noise


@pytest.mark.parametrize("colour", [False, True])
def test_the_errors_are_those_of_the_last_pass(level, colour):
    pixels = grainy(100, 550, colour)
    across = PIL.Image.fromarray(pixels).convert("RGB").resize((264, 100), LANCZOS)
    exact = np.dstack([part.convert("F").resize((264, 48), LANCZOS) for part in across.split()])
    found = noise_of(png(pixels), 264).errors / ERROR_UNITS
    # Pillow's weights have 22 bits, so a rare sample that ends in a half is rounded the other way.
    assert (abs(found - reference.luminance_errors(exact)) > 0.01).mean() < 0.002


@pytest.mark.parametrize("resize", [None, 200])
def test_grain_makes_uniform_errors_in_every_block(resize):
    noise = noise_of(png(grainy(320, 400)), resize)
    assert (noise.deviations > 0).mean() > 0.99
    assert noise.deviations.max() == pytest.approx(12**-0.5)
    assert (noise.errors / ERROR_UNITS).var() == pytest.approx(1 / 12, rel=0.03)


def test_without_scaling_the_errors_are_those_of_libjpegs_luminance():
    pixels = grainy(64, 64)
    expected = np.asarray(PIL.Image.fromarray(pixels).convert("L")) - pixels @ [0.299, 0.587, 0.114]
    assert abs(noise_of(png(pixels)).errors / ERROR_UNITS - expected).max() < 0.01


def test_flat_graded_clipped_and_partial_blocks_have_no_noise():
    pixels = grainy(136, 512)
    pixels[:, :128] = 90
    pixels[:, 128:256] = (np.add.outer(np.arange(136), np.arange(128)) * 0.7)[..., None]
    pixels[:, 256:384, 2] = 255
    noisy = noise_of(png(pixels), 256).deviations > 0
    assert not noisy[:, [*range(7), *range(9, 15), *range(17, 23)]].any()
    assert noisy[:8, 25:].all()
    assert not noisy[8].any()


def test_it_is_weaker_in_blocks_that_have_flat_pixels():
    rng = np.random.default_rng(0)
    pixels = grainy(640, 1280, colour=False)
    specks = rng.random((640, 320)) < 0.035
    pixels[:, :320] = 100 + specks * rng.integers(-12, 13, specks.shape)
    noise = noise_of(png(pixels), 640)
    weak, full = noise.deviations[:, :19], noise.deviations[:, 21:]
    errors = blocks(noise.errors)[:, :19][weak > 0] / ERROR_UNITS
    assert (weak > 0).mean() > 0.1
    assert 0.5 / 12 < np.square(weak[weak > 0]).mean() < errors.var() < 0.95 / 12
    assert np.square(full).mean() == pytest.approx(1 / 12, rel=0.02)


def test_there_is_none_in_gray_that_is_not_scaled():
    gray = grainy(64, 64, colour=False)
    assert noise_of(png(gray)) is None
    assert not noise_of(png(np.dstack([gray] * 3))).deviations.any()


def test_there_is_none_where_rounding_only_restores_a_jpegs_luminance():
    assert not noise_of(jpeg(grainy(400, 400), quality=95, subsampling=0)).deviations.any()
