"""The advised size of a cover with rounding noise, alone and in an album."""

import re
from functools import cache

import numpy as np
import pytest
from picture_files import png
from samples import change, grainy, jpeg, random_bytes

import dcdt_cli as dcdt
from dcdt_cli.costs.mimic.carriers import carriers_of

pytestmark = pytest.mark.usefixtures("derivations")


@cache
def original(seed=0):
    return jpeg(grainy(750, 1000, seed=seed), quality=95)


def resized(seed=0, resize=400, quality=85):
    return dcdt.read(original(seed), resize=resize, quality=quality)


def is_within_the_noise(image, stego):
    return np.isin(np.flatnonzero(change(image, stego)), carriers_of(image).elements).all()


@pytest.mark.parametrize("options", [{}, {"channels": "all"}])
def test_the_advised_size_fits_in_the_noise_and_more_is_a_hazard(options):
    image = resized()
    size = dcdt.inspect(image, **options).advised_bytes
    assert size > 0.8 * carriers_of(image).bits.sum() / 8 - 38
    stego = dcdt.embed(image, random_bytes(size), "key", strict=True, **options)
    assert is_within_the_noise(image, stego)
    assert np.array_equal(stego.coefficients[1], image.coefficients[1])
    assert dcdt.extract(stego, "key") == random_bytes(size)
    stego = dcdt.embed(image, random_bytes(size + 1), "key", max_payload=3, **options)
    assert (stego.report.method, stego.report.hazards) == ("mimic", ["payload"])


def test_a_message_far_past_the_budget_still_embeds():
    image = resized()
    message = random_bytes(dcdt.capacity(image, max_payload=2))
    assert len(message) > 2 * dcdt.inspect(image).advised_bytes
    stego = dcdt.embed(image, message, max_payload=2)
    assert (stego.report.method, dcdt.extract(stego)) == ("mimic", message)


def test_the_default_limit_gives_way_to_the_budget_and_a_lower_one_does_not():
    image = resized(quality=90)
    size = dcdt.inspect(image).advised_bytes
    assert dcdt.capacity(image) == size > dcdt.capacity(image, method="dcdt-plus")
    with pytest.raises(dcdt.CapacityError):
        dcdt.embed(image, random_bytes(size), max_payload=0.4)


def test_a_cover_that_was_rounded_here_has_leeway_at_the_default_limit():
    image = resized(quality=60)
    as_a_file = image.with_coefficients(image.coefficients)
    assert dcdt.capacity(as_a_file) == image.nzac // 16 - 38
    assert dcdt.capacity(image) == int(0.51 * image.nzac) // 8 - 38
    assert dcdt.capacity(image, max_payload=0.4) == dcdt.capacity(as_a_file, max_payload=0.4)


@pytest.mark.parametrize("keys", [1, 3])
@pytest.mark.parametrize("decoy", [None, b"milk", random_bytes(900, 1)], ids=["none", "4", "900"])
def test_keys_and_a_decoy_keep_to_the_noise_too(keys, decoy):
    image, pairs = resized(resize=600, quality=90), [dcdt.keygen() for _ in range(keys)]
    options = {"recipients": [pair["recipient"] for pair in pairs]}
    if decoy:
        options |= {"decoy": decoy, "decoy_passphrase": "decoy"}
    size = dcdt.embed(image, b"x", **options).report.advised_bytes
    message = random_bytes(size - (len(decoy) + 23 if decoy else 0))
    stego = dcdt.embed(image, message, strict=True, **options)
    assert is_within_the_noise(image, stego)
    assert dcdt.extract(stego, identities=pairs[-1]["identity"]) == message


def test_a_named_method_is_obeyed():
    image = resized()
    stego = dcdt.embed(image, random_bytes(200), method="dcdt-hill")
    assert stego.report.method == "dcdt-hill"
    assert not is_within_the_noise(image, stego)
    assert dcdt.embed(image, b"", side_informed=False).report.method == "dcdt-plus"


def test_each_alternative_gives_what_it_promises():
    found = dcdt.inspect(resized())
    assert {other[:2] for other in found.alternatives} >= {(400, 90), (592, 85), (592, 93)}
    for resize, quality, promised in found.alternatives:
        real = dcdt.inspect(resized(0, resize, quality))
        assert found.advised_bytes < promised <= real.advised_bytes < 1.01 * promised
        assert not real.hazards


@pytest.mark.parametrize(("times", "side"), [(1.2, 400), (3, 592)])
def test_the_hazard_names_options_that_make_the_message_safe(times, side):
    message = random_bytes(int(times * dcdt.inspect(resized()).advised_bytes))
    (hazard,) = dcdt.embed(resized(), message, "key", max_payload=3).report.details
    resize, quality = map(int, re.search(r"--resize (\d+) --quality (\d+)", hazard.remedy).groups())
    assert resize == side
    assert not dcdt.embed(resized(0, resize, quality), message, "key").report.hazards


def test_an_album_is_advised_the_sum_and_fills_each_cover_alike():
    images = [resized(1), resized(2, 560), resized(3, quality=90)]
    alone = np.array([dcdt.inspect(image).advised_bytes for image in images])
    size = dcdt.capacity_spread(images).advised_bytes
    assert alone.sum() - 100 < size < alone.sum()
    stegos = list(dcdt.embed_spread(images, random_bytes(size), "key", strict=True))
    assert all(map(is_within_the_noise, images, stegos))
    assert dcdt.extract(stegos, "key") == random_bytes(size)
    halves = [stego.report.bytes for stego in dcdt.embed_spread(images, random_bytes(size // 2))]
    np.testing.assert_allclose(halves / alone, 0.5, atol=0.06)


def test_a_lower_height_lowers_an_albums_advice_too():
    images = [resized(1), resized(2)]
    usual = dcdt.capacity_spread(images).advised_bytes
    first, _ = dcdt.embed_spread(images, random_bytes(usual), "key", height=6)
    assert "payload" in first.report.hazards
    assert 0.85 * usual < first.report.advised_bytes < 0.95 * usual


def test_a_cover_without_noise_adds_its_own_advice_to_an_album():
    noisy, gray = resized(), dcdt.read(png(grainy(700, 700, colour=False)), quality=85)
    size = dcdt.capacity_spread([noisy, gray]).advised_bytes
    alone = sum(dcdt.inspect(image).advised_bytes for image in (noisy, gray))
    assert alone - 80 < size < alone
    stegos = list(dcdt.embed_spread([noisy, gray], random_bytes(size)))
    assert [stego.report.method for stego in stegos] == ["mimic", "dcdt-plus"]
    assert is_within_the_noise(noisy, stegos[0])


def test_from_the_command_line(cli, here):
    (here / "photo.jpg").write_bytes(original())
    (found,) = cli("inspect photo.jpg --resize 400 --json").records
    assert (found["method"], found["why_not_mimic"]) == ("mimic", None)
    best = found["alternatives"][-1]
    said = cli("inspect photo.jpg --resize 400").data.decode()
    assert f"--resize 592 --quality 93: up to {best['advised_bytes']:,} bytes" in said
    assert "no rounding noise" in cli("inspect photo.jpg").data.decode()
    (done,) = cli("embed photo.jpg --resize 400 -m msg.bin -p key --strict --json").records
    assert (done["method"], done["advised_bytes"]) == ("mimic", found["advised_bytes"])
