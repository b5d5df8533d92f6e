"""The levels of --survive, through each kind of thing that an app does."""

import io
from functools import cache

import numpy as np
import PIL.Image
import pytest
from samples import encoded, jpeg, random_bytes, textured, to_bytes
from survival.apps import HARSHER, SAVES, through

import dcdt_cli as dcdt
from dcdt_cli.api.covers import scheme_of
from dcdt_cli.envelope.anyone import Anyone
from dcdt_cli.envelope.finding import Finder, finder_of
from dcdt_cli.modes import arrival, search, table
from dcdt_cli.modes.surviving import blocks, channels, parity
from dcdt_cli.modes.surviving.projections import Spectrum
from dcdt_cli.steganalysis.surviving_payload import embed_surviving

MESSAGE = random_bytes(60)
SHAPES = {"recompression": (390, 500), "resizing": (400, 1280)}
KEY = bytes(range(32))
every_level = pytest.mark.parametrize("survive", SHAPES)


@cache
def cover(survive):
    return dcdt.read(textured(*SHAPES[survive]), quality=table.level(survive).QUALITY)


@cache
def sent(survive):
    """The file with 60 zero bytes in it. Its salt is fixed, whichever test asks first."""
    return to_bytes(embed_surviving(cover(survive), scheme_of(survive=survive), 60, KEY))


def opened(data, key=KEY):
    return search.find(arrival.decode(data), Finder(lambda: key))


def rgb(data):
    return np.asarray(PIL.Image.open(io.BytesIO(data)).convert("RGB"), float)


@pytest.mark.parametrize(
    ("survive", "channel"),
    [*(("recompression", c) for c in SAVES), *(("resizing", c) for c in SAVES[::4] + HARSHER)],
)
def test_a_message_outlasts_each_channel_of_its_level(survive, channel):
    found = opened(through(channel, sent(survive)))
    assert (found.content.packed, found.trip.survive) == (bytes(60), survive)


@every_level
def test_another_key_finds_nothing(survive):
    assert opened(sent(survive), bytes(32)) is None


@every_level
def test_the_margin_fills_as_damage_grows_and_then_the_message_is_lost(survive):
    pixels, used = rgb(sent(survive)), []
    noise = np.random.default_rng(0).normal(0, 1, (*pixels.shape[:2], 1))
    for deviation in {"recompression": (0, 1.9, 4), "resizing": (0, 5, 12)}[survive]:
        found = opened(
            encoded((pixels + deviation * noise).round().clip(0, 255).astype("u1"), "PNG")
        )
        used.append(found and found.trip.margin_used)
    assert used[0] < used[1] <= 1
    assert used[2] is None


def test_recompression_changes_only_low_modes_by_one_and_none_that_are_clipped():
    before, after = cover("recompression"), dcdt.read(sent("recompression"))
    change = after.coefficients[0] - before.coefficients[0]
    rows, columns = np.nonzero(change)
    assert np.abs(change).max() == 1
    assert set(rows % 8 + columns % 8) == {1, 2, 3, 4, 5}
    is_white = rgb(to_bytes(before)).max(axis=2) == 255
    assert is_white.mean() > 0.03
    assert is_white[rows, columns].mean() < 0.002
    assert all(map(np.array_equal, before.coefficients[1:], after.coefficients[1:]))


def test_resizing_keeps_43_db_and_leaves_the_sky_alone():
    error = np.square(rgb(sent("resizing")) - rgb(to_bytes(cover("resizing"))))
    assert 43 <= 10 * np.log10(255**2 / error.mean()) < 55
    assert error[:88].max() == 0


def test_a_tall_picture_is_read_like_a_wide_one():
    tall = dcdt.read(textured(400, 640).transpose(1, 0, 2), quality=85)
    stego = to_bytes(dcdt.embed(tall, b"upright", survive="resizing"))
    assert dcdt.extract(through("lanczos 600, jpeg 80", stego)) == b"upright"


def test_allowing_for_a_box_filter_lessens_its_noise():
    own = arrival.Arrival(cover("resizing"))
    boxed = arrival.Arrival(arrival.decode(through("box 1000, png", to_bytes(own.picture))))
    band = Spectrum.of(own.shape, own.shape).band(own.luminance)
    plain, allowed = (
        (Spectrum.of(boxed.shape, own.shape, is_boxed).band(boxed.luminance) - band).std()
        for is_boxed in (False, True)
    )
    assert allowed < 0.7 * plain


def test_the_quick_test_for_a_coarse_picture_says_the_same_of_a_plain_save():
    files = sent("recompression"), to_bytes(cover("recompression")), jpeg(textured(390, 500))
    arrivals = (arrival.Arrival(arrival.decode(through("jpeg 80", data))) for data in files)
    assert [*map(blocks.could_be_coarse, arrivals)] == [True, True, False]


@every_level
def test_two_files_under_one_key_share_no_salt_or_body(survive):
    small = dcdt.read(textured(400, 640), quality=table.level(survive).QUALITY)
    files = [dcdt.embed(small, bytes(8), survive=survive) for _ in range(2)]
    finder = finder_of(Anyone())
    salts = [search.preambles(stego, finder)[0][:16] for stego in files]
    assert salts[0] != salts[1]
    assert finder.wrap(salts[0]).key != finder.wrap(salts[1]).key


def test_a_cover_that_apps_damage_more_gets_more_parity():
    survey = parity.survey_of(cover("recompression"))
    few, many = (survey._replace(errors=errors).codes(60) for errors in (3, 14))
    assert [a.length < b.length for a, b in zip(few, many, strict=True)] == [True, True]


def test_no_size_is_advised_if_the_preamble_alone_is_too_dense():
    survey = parity.survey_of(cover("recompression"))
    preamble, body = survey._rates(0)
    assert preamble > 2 * body
    assert survey.fits(body, 0)
    assert not survey.hides(body, 0)
    assert survey.hides(preamble, 0)


@every_level
def test_nothing_is_returned_if_the_trial_fails(survive, monkeypatch):
    ready = cover(survive)
    assert dcdt.capacity(ready, survive=survive) > 8  # The cover's own trial is kept from here.
    blank = arrival.Arrival(PIL.Image.new("L", (ready.width, ready.height), 128))
    monkeypatch.setattr(channels, "through", lambda *_: blank)
    with pytest.raises(dcdt.CapacityError, match="did not outlast a trial"):
        dcdt.embed(ready, bytes(8), survive=survive)


@pytest.mark.parametrize(
    ("survive", "pixels", "cause"),
    [
        ("recompression", textured(40, 40), "too small"),
        ("recompression", textured(8, 600), "too small"),
        ("resizing", textured(300, 300), "too small"),
        ("recompression", np.full((640, 800), 90, np.uint8), "too flat"),
        ("resizing", np.full((640, 800), 90, np.uint8), "too flat"),
        ("recompression", textured(640, 800) * np.uint8([1, 0, 0]), "clipped"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_unfit_picture_is_refused_with_its_cause(survive, pixels, cause):
    unfit = dcdt.read(pixels, quality=table.level(survive).QUALITY)
    with pytest.raises(dcdt.CapacityError, match=cause):
        dcdt.embed(unfit, MESSAGE, survive=survive)
    assert dcdt.capacity(unfit, survive=survive) < len(MESSAGE)


@every_level
def test_the_capacity_fits_and_one_byte_more_does_not(survive):
    size = dcdt.capacity(cover(survive), survive=survive)
    stego = dcdt.embed(cover(survive), random_bytes(size), survive=survive)
    assert dcdt.extract(through("jpeg 70", to_bytes(stego))) == random_bytes(size)
    assert (
        stego.report.hazards[0] == {"recompression": "payload", "resizing": "detectable"}[survive]
    )
    with pytest.raises(dcdt.CapacityError, match=f"only {size} would survive"):
        dcdt.embed(cover(survive), random_bytes(size + 1), survive=survive)
