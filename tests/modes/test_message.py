import zlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from samples import carrying, change, cover, jpeg, noise, photo, random_bytes, to_bytes

import dcdt_cli as dcdt
from dcdt_cli import _kernels
from dcdt_cli.coding import trellis
from dcdt_cli.costs.methods import METHODS
from dcdt_cli.envelope import passphrase
from dcdt_cli.envelope.content import Content, Message, unpack
from dcdt_cli.envelope.frame import Cargo
from dcdt_cli.jpeg import crosscheck, writer
from dcdt_cli.jpeg.image import with_coefficients
from dcdt_cli.modes.exact import preamble
from dcdt_cli.sending.embed import verified_file
from dcdt_cli.support.limits import MAX_MESSAGE_BYTES


@settings(max_examples=120)
@given(
    size=st.tuples(st.integers(56, 150), st.integers(56, 150)),
    subsampling=st.sampled_from([None, 0, 1, 2]),
    quality=st.integers(60, 100),
    coding=st.sampled_from(
        [{}, {"optimize": True}, {"progressive": True}, {"restart_marker_blocks": 3}]
    ),
    channels=st.sampled_from(["luma", "all"]),
    fill=st.sampled_from([0, 1]) | st.floats(0, 1),
    height=st.integers(6, 13),
)
def test_any_message_comes_back_from_the_file(
    size, subsampling, quality, coding, channels, fill, height
):
    colour = subsampling is not None
    image = cover(*size, colour, quality=quality, subsampling=subsampling or 0, **coding)
    options = {"channels": channels, "max_payload": 1.0}
    message = random_bytes(int(fill * dcdt.capacity(image, **options)))
    stego = dcdt.read(to_bytes(dcdt.embed(image, message, height=height, **options)))
    assert dcdt.extract(stego) == message
    assert abs(change(image, stego)).max() == 1


@pytest.mark.parametrize("method", METHODS)
def test_every_method_embeds_up_to_its_capacity(method):
    image = cover(100, 140)
    message = random_bytes(dcdt.capacity(image, method=method))
    assert dcdt.extract(dcdt.embed(image, message, method=method)) == message


def test_every_level_reads_what_every_level_wrote(level):
    stego = dcdt.embed(cover(), random_bytes(100))
    for other in _kernels.levels():
        _kernels.use(other)
        assert dcdt.extract(stego) == random_bytes(100)


def mostly_wet():
    costs = np.full((128, 128), np.inf)
    costs[:32] = 1
    return costs


@pytest.mark.parametrize(
    ("image", "options"),
    [
        (cover(), {}),
        (cover(), {"max_payload": 0.21}),
        (cover(colour=True), {"channels": "all"}),
        (dcdt.read(jpeg(noise(96, 96), quality=100)), {}),
        (cover(), {"max_payload": 50}),
        (cover(), {"max_payload": 50, "costs": mostly_wet()}),
    ],
)
def test_capacity_is_exact(image, options):
    most = dcdt.capacity(image, **options)
    assert dcdt.extract(dcdt.embed(image, random_bytes(most), **options)) == random_bytes(most)
    with pytest.raises(dcdt.CapacityError, match=f"but {most} bytes fit"):
        dcdt.embed(image, random_bytes(most + 1), **options)


def test_capacity_is_the_rate_less_38_bytes_of_framing():
    assert dcdt.capacity(cover()) == cover().nzac // 16 - 38


def test_ready_costs_steer_each_direction():
    image = cover()
    made = change(
        image, dcdt.embed(image, b"up", costs=(mostly_wet(), np.full((128, 128), np.nan)))
    )
    assert set(np.unique(made[:32])) == {0, 1}
    assert not made[32:].any()


@pytest.mark.parametrize(
    "pixels", [photo(8, 8), np.full((200, 200), 90, np.uint8)], ids=["small", "flat"]
)
def test_a_cover_without_room_is_refused(pixels):
    with pytest.raises(dcdt.CapacityError, match="too small or too flat"):
        dcdt.embed(dcdt.read(jpeg(pixels)), b"")


def test_a_message_is_compressed_when_that_helps():
    message = b"again and " * 5000
    assert dcdt.extract(dcdt.embed(cover(), message)) == message


def test_only_the_passphrase_opens_a_message():
    stego = dcdt.embed(cover(), b"secret", "caf\u00e9 \uff21")
    assert dcdt.extract(stego, "cafe\u0301 A") == b"secret"
    for image, guess in [(stego, "cafe A"), (stego, None), (dcdt.embed(cover(), b"open"), "x")]:
        with pytest.raises(dcdt.NoMessageError):
            dcdt.extract(image, guess)


def test_without_a_passphrase_nothing_slow_is_derived(monkeypatch):
    monkeypatch.setattr(passphrase, "_ARGON2_KIB", -1)  # which Argon2 would refuse
    assert dcdt.extract(dcdt.embed(cover(), b"quick")) == b"quick"


def test_a_second_try_costs_the_cover_again_and_keeps_every_element(monkeypatch):
    solve, counts = trellis.solve, []

    def fail_once_on_the_body(columns, first_slot, target, *rest):
        if 2 * len(target) != preamble.BITS:
            counts.append(len(columns))
            if len(counts) == 1:
                raise trellis.UnsolvableError
        return solve(columns, first_slot, target, *rest)

    monkeypatch.setattr(trellis, "solve", fail_once_on_the_body)
    assert dcdt.extract(dcdt.embed(cover(), b"tried again", height=7)) == b"tried again"
    assert counts[0] < counts[1] == 128 * 128


def test_each_embedding_is_fresh():
    (one, its_lock), (other, lock) = (carrying(Message(b"same").pack()) for _ in range(2))
    assert its_lock.salt != lock.salt
    assert change(one, other).any()


def test_the_framing_has_no_patch_of_its_own():
    """Coefficients that held the framing's bits directly would each change half of the time."""
    image = cover(256, 256)
    changed = [change(image, dcdt.embed(image, b"", height=7)) != 0 for _ in range(200)]
    rates = np.mean(changed, axis=0)
    assert rates.max() < 0.45
    assert np.count_nonzero(rates) > 10 * rates.sum()


def test_damage_never_gives_wrong_bytes():
    stego, rng = dcdt.embed(cover(), random_bytes(60)), np.random.default_rng(0)
    for _ in range(100):
        y = stego.coefficients[0].copy()
        y.ravel()[rng.choice(y.size, 3, replace=False)] += 1
        with pytest.raises(dcdt.NoMessageError):
            dcdt.extract(with_coefficients(stego, [y]))


def test_verification_notices_another_message():
    stego, lock = carrying(Message(b"one").pack())
    for image, message in [(stego, b"two"), (cover(), b"one")]:
        with pytest.raises(dcdt.DcdtError, match="did not read back"):
            verified_file(image, lock, Cargo(Message(message).pack()))


def test_the_library_checks_the_file_as_the_command_does(monkeypatch):
    monkeypatch.setattr(crosscheck, "libjpeg_disagrees", lambda _: True)
    with pytest.raises(dcdt.DcdtError, match="libjpeg reads the result differently"):
        dcdt.embed(cover(), b"one")
    monkeypatch.setattr(writer, "encode", lambda *_: jpeg(photo()))
    with pytest.raises(dcdt.DcdtError, match="did not read back"):
        dcdt.embed(cover(), b"one")


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        (zlib.compress(bytes(MAX_MESSAGE_BYTES + 1), 1, -15), "past the limit"),
        (zlib.compress(b"cut short" * 9, 9, -15)[:-2], "invalid"),
        (zlib.compress(b"more", 9, -15) + b"x", "invalid"),
        (b"\xff\xff", "invalid"),
    ],
    ids=["bomb", "short", "trailing", "garbage"],
)
def test_an_authentic_but_hostile_body_is_refused(content, complaint):
    with pytest.raises(dcdt.NoMessageError, match=complaint):
        unpack(Content(content, True, 1))


@pytest.mark.parametrize(
    "options",
    [
        {"passphrase": ""},
        {"height": 5},
        {"max_payload": -1},
        {"channels": "x"},
        {"jobs": 0},
        {"method": "x"},
    ],
)
def test_bad_arguments_are_usage_errors(options):
    with pytest.raises(dcdt.UsageError):
        dcdt.embed(cover(), b"", **options)


def test_misuse_is_a_type_error():
    for call in (
        lambda: dcdt.read(photo()),
        lambda: dcdt.cost(cover(), channels="all"),
        lambda: dcdt.embed(cover(), "text"),
        lambda: dcdt.extract(7),
    ):
        with pytest.raises(TypeError):
            call()
