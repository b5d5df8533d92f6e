"""mimic: a message moves the coefficients just as the rounding noise would have."""

from functools import cache

import numpy as np
import PIL.Image
import pytest
from picture_files import png
from samples import change, cover, grainy, jpeg, random_bytes

import dcdt_cli as dcdt
from dcdt_cli.costs.mimic import carriers
from dcdt_cli.costs.mimic.channel import channel
from dcdt_cli.costs.model import Share
from dcdt_cli.costs.scheme import Scheme
from dcdt_cli.jpeg.image import planes_of


@cache
def smooth_photo():
    """Its colours vary slowly, as a phone's do, and most of its coefficients are 0."""
    tints = np.asarray(PIL.Image.fromarray(grainy(8, 8)).resize((1760, 1760))) // 2
    pixels = tints + grainy(1760, 1760, colour=False)[..., None] // 2
    return dcdt.read(jpeg(pixels, quality=96), resize=1024, quality=90)


def z_of_excess(found, values, where=True):
    """How many standard errors more often than their chances the carriers' magnitudes rose."""
    crossed = values.ravel()[found.elements] != found.start
    outwards = np.sign(abs(found.start + found.step) - abs(found.start)) * where
    spread = np.sqrt(abs(outwards) @ (found.chance * (1 - found.chance)))
    return outwards @ (crossed - found.chance) / spread


def assert_crosses_by_chance(found, values, within):
    moved = values.ravel()[found.elements] - found.start
    assert ((moved == 0) | (moved == found.step)).mean() > 0.9999
    for low, high in [(0.03, 0.15), (0.15, 0.5)]:
        some = (low < found.chance) & (found.chance <= high)
        assert (moved[some] != 0).mean() == pytest.approx(found.chance[some].mean(), rel=within)
    assert abs(z_of_excess(found, values)) < 5


def test_libjpegs_own_values_cross_as_often_as_the_model_says():
    image = smooth_photo()
    found, values = carriers.carriers_of(image), image.coefficients[0]
    assert_crosses_by_chance(found, values, within=0.04)
    rows = found.elements // values.shape[1] % 8
    sign = np.sign(2 * found.start + found.step)
    assert abs(z_of_excess(found, values, sign * (rows % 4 == 0))) < 4


@pytest.mark.parametrize("height", [None, 7])
def test_a_message_of_the_advised_size_crosses_as_often_and_changes_nothing_else(height):
    image = smooth_photo()
    size = dcdt.embed(image, b"", height=height).report.advised_bytes
    stego = dcdt.embed(image, random_bytes(size), height=height)
    assert (stego.report.method, stego.report.hazards) == ("mimic", ["no-passphrase"])
    found = carriers.carriers_of(image)
    assert_crosses_by_chance(found, stego.coefficients[0], within=0.09)
    assert np.isin(np.flatnonzero(change(image, stego)), found.elements).all()
    # Two independent draws differ with the chance 2p(1 − p).
    redrawn = 2 * found.chance @ (1 - found.chance)
    assert stego.report.changes == pytest.approx(redrawn, rel=0.05)


@pytest.mark.parametrize("share", [0.1, 0.5])
def test_a_shorter_message_leaves_the_rest_of_the_real_noise(share):
    image = smooth_photo()
    found = carriers.carriers_of(image)
    stego = dcdt.simulate(image, share * found.bits.sum() / image.nzac, method="mimic", seed=1)
    assert_crosses_by_chance(found, stego.coefficients[0], within=0.04)
    redrawn = share * 2 * found.chance @ (1 - found.chance)
    assert stego.report.changes == pytest.approx(redrawn, rel=0.08)


def test_each_share_gets_just_its_own_entropy_and_the_first_has_priority():
    image = smooth_photo()
    count = image.coefficients[0].size
    shares = [
        Share(np.arange(0, count, 50), 600),
        Share(np.arange(count // 2), 9000),
        Share(None, 40),
    ]
    _, costs = Scheme("mimic").start(image, 0.1, shares, bytes(32))
    nats = np.minimum(*costs)
    free = np.flatnonzero(nats < 1e10)
    bits = carriers.entropy(1 / (1 + np.exp(nats[free])))
    owner = np.select([free % 50 == 0, free < count // 2], [0, 1], 2)
    np.testing.assert_allclose(np.bincount(owner, bits), [600.5, 9000.5, 40.5], atol=0.6)


def test_the_excess_of_a_long_message_goes_on_top_of_the_noise():
    image = smooth_photo()
    found = carriers.carriers_of(image)
    bits = 1.3 * found.bits.sum()
    _, costs = Scheme("mimic").start(image, bits / image.nzac, [Share(None, int(bits))], bytes(32))
    odds = np.exp(-np.array([*costs, 0 * costs[0]], float))
    chances = odds / odds.sum(axis=0)
    assert -(chances * np.log2(chances + 1e-30)).sum() == pytest.approx(bits, rel=0.005)
    assert (1 - chances[2, found.elements] > found.chance - 1e-3).all()


def test_the_probabilities_are_those_of_differing_from_the_cover():
    image = smooth_photo()
    plus, minus = dcdt.probabilities(image, 0.1, "mimic")
    made = change(image, dcdt.simulate(image, 0.1, method="mimic", seed=0))
    assert (plus[made > 0] > 0).all()
    assert (minus[made < 0] > 0).all()
    assert np.count_nonzero(made) == pytest.approx((plus + minus).sum(), rel=0.05)


def test_the_selection_channel_says_where_the_crossings_are():
    image = smooth_photo()
    found, beta = carriers.carriers_of(image), channel(planes_of(image)[0]).ravel()
    likely = beta > np.quantile(beta, 0.75)
    assert found.chance[likely[found.elements]].sum() > 0.75 * found.chance.sum()
    assert 2 * beta.sum() == pytest.approx(found.chance.sum(), rel=0.35)


@pytest.mark.parametrize(
    ("make", "why"),
    [
        (cover, "used as it is"),
        (lambda: dcdt.read(png(grainy(256, 256, colour=False)), quality=80), "gray"),
        (lambda: dcdt.read(png(grainy(256, 256)), resize=200, quality=99), "quality is so high"),
        (lambda: dcdt.read(png(grainy(8, 8).repeat(64, 0).repeat(64, 1)), resize=400), "drawing"),
        (lambda: dcdt.read(png(grainy(128, 128)), resize=96), "too small"),
    ],
)
def test_without_noise_the_method_and_the_advice_are_those_of_dcdt_plus(make, why):
    image = make()
    found = dcdt.inspect(image)
    assert (found.method, why in found.why_not_mimic) == ("dcdt-plus", True)
    assert found.advised_bytes == dcdt.inspect(image, method="dcdt-plus").advised_bytes
    for method in (None, "mimic"):
        assert dcdt.embed(image, b"", method=method, max_payload=2).report.method == "dcdt-plus"


def test_mimic_is_scored_on_the_covers_that_have_noise(cli, here):
    (here / "photos").mkdir()
    for seed in range(5):
        picture = PIL.Image.fromarray(grainy(400, 400, colour=bool(seed), seed=seed))
        picture.resize((400, 400) if seed else (256, 256)).save(here / f"photos/{seed}.png")
    words = "evaluate photos --resize 256 --quality 90 --method mimic --payload 0.2 --tiles 128"
    done = cli(f"{words} --detector esi --classifier linear --coded --json", status=3)
    assert "0.png: mimic finds no rounding noise to replace: it is gray" in done.err
    (row,) = (row for row in done.records if "pe" in row)
    assert (row["method"], row["pairs"]) == ("mimic", 4)
    assert 0 <= row["pe"] <= 1
