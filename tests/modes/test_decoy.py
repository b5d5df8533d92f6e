"""A second message, to give up."""

import os

import pytest
from samples import change, cover, jpeg, photo, random_bytes

import dcdt_cli as dcdt
from dcdt_cli.coding import trellis
from dcdt_cli.envelope import frame
from dcdt_cli.envelope.keys import Known
from dcdt_cli.envelope.passphrase import Passphrase
from dcdt_cli.modes import search
from dcdt_cli.modes.exact import receiver

pytestmark = pytest.mark.usefixtures("derivations")


def with_decoy(image, real, decoy, **options):
    return dcdt.embed(image, real, "real", decoy=decoy, decoy_passphrase="decoy", **options)


def test_each_passphrase_gives_its_own_message(cli, here):
    (here / "decoy.key").write_text("decoy\n")
    words = "embed cover.jpg -m msg.bin -p real --decoy-text milk --decoy-passphrase-file decoy.key"
    (done,) = cli(f"{words} --json").records
    assert done["bits"] == 8 * (100 + 38 + 5 + 23)
    assert cli("extract cover.stego.jpg -p real").data == bytes(range(100))
    assert cli("extract cover.stego.jpg -p decoy") == (0, b"milk", "")
    cli("extract cover.stego.jpg -p neither", status=5)
    assert "is also an input" in cli(f"{words} -o decoy.key -f", status=2).err


@pytest.mark.parametrize("channels", ["luma", "all"])
@pytest.mark.parametrize("share", [0, 0.3, 1])
def test_they_can_divide_most_of_the_capacity_in_any_way(share, channels):
    image = cover(256, 256, colour=True)
    total = dcdt.capacity(image, channels=channels) - 23
    real, decoy = random_bytes(int(share * total), 1), random_bytes(total - int(share * total), 2)
    stego = with_decoy(image, real, decoy, channels=channels, height=8)
    assert [dcdt.extract(stego, key) for key in ("real", "decoy")] == [real, decoy]
    assert abs(change(image, stego)).max() == 1
    with pytest.raises(dcdt.CapacityError, match="with its decoy"):
        with_decoy(image, real + b"x", decoy, channels=channels)


def test_the_real_message_may_go_to_keys():
    pairs = [dcdt.keygen() for _ in range(3)]
    to = [pair["recipient"] for pair in pairs]
    options = {"decoy_text": "milk", "decoy_passphrase": "decoy", "height": 8}
    stego = dcdt.embed(cover(256, 256), b"noon", recipients=to, **options)
    assert {dcdt.extract(stego, identities=pair["identity"]) for pair in pairs} == {b"noon"}
    assert dcdt.extract(stego, "decoy") == b"milk"


def seen_by(passphrase, image):
    """All that the format shows of a message: which place it is in, and its header."""
    identity = Passphrase(passphrase)
    for number, place in enumerate(receiver.places(image, identity, 1)):
        if frame.open_any(iter([place]), identity, 1):
            return number, frame.headers_in(identity.unwrap, place.preamble)[0][1]
    return None


@pytest.mark.parametrize(("real", "decoy"), [(3000, 10), (10, 2500)])
def test_the_decoy_has_the_place_and_the_header_that_it_would_have_alone(real, decoy):
    image = dcdt.read(jpeg(photo(512, 512, top=0, left=0), quality=90))
    alone = dcdt.embed(image, random_bytes(decoy), "decoy")
    together = with_decoy(image, random_bytes(real, 1), random_bytes(decoy))
    assert seen_by("decoy", together) == seen_by("decoy", alone) is not None


def test_failed_tries_do_not_raise_the_decoys_height(monkeypatch):
    solve, failures = trellis.solve, [trellis.UnsolvableError] * 3

    def fail_at_first(*arguments):
        if failures:
            raise failures.pop()
        return solve(*arguments)

    monkeypatch.setattr(trellis, "solve", fail_at_first)
    assert with_decoy(cover(), b"noon", b"milk", height=8).report.height == 8


def test_extracting_a_decoy_does_the_work_of_any_message(derivations, monkeypatch):
    read, sizes = receiver._read, []
    monkeypatch.setattr(
        receiver, "_read", lambda code, *rest: sizes.append(code.bits) or read(code, *rest)
    )
    image, work = cover(256, 256), []
    for stego in (dcdt.embed(image, b"milk", "decoy"), with_decoy(image, b"noon", b"milk")):
        sizes.clear()
        derivations.clear()
        assert dcdt.extract(stego, "decoy") == b"milk"
        work.append((list(sizes), len(derivations)))
    assert work[0] == work[1]
    derivations.clear()
    with pytest.raises(dcdt.NoMessageError):
        dcdt.extract(image, "any")
    assert len(derivations) == 2


def test_both_count_toward_the_advised_size():
    image = dcdt.read(jpeg(photo(512, 512, top=0, left=0), quality=95))
    half = dcdt.inspect(image).advised_bytes // 2
    real, decoy = random_bytes(half, 1), random_bytes(half, 2)
    assert "payload" in with_decoy(image, real, decoy, height=7).report.hazards
    assert "payload" not in with_decoy(image, real[23:], decoy, height=7).report.hazards


@pytest.mark.parametrize("lost", ["key", "decoy_key"])
def test_both_are_read_back(monkeypatch, lost):
    find = search.find

    def find_one(image, known, threads):
        is_real = bool(known.lock.decoy_key)
        broken = Known(known.lock._replace(key=os.urandom(32)))
        return find(image, broken if is_real == (lost == "key") else known, threads)

    monkeypatch.setattr(search, "find", find_one)
    with pytest.raises(dcdt.DcdtError, match="did not read back"):
        with_decoy(cover(), b"noon", b"milk")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("-p caf\u00e9 --decoy-text a --decoy-passphrase cafe\u0301", "the two are equal"),
        ("--decoy-text a --decoy-passphrase b", "give -p or -r too"),
        ("-p a --decoy-text b", "needs both"),
        ("-p a --decoy-passphrase b", "needs both"),
        ("-p a --decoy msg.bin --decoy-text b --decoy-passphrase c", "only one of"),
        ("-p a --decoy milk --decoy-passphrase c", "give --decoy-text"),
        ("-p a --decoy-text b --decoy-passphrase c --spread", "takes no decoy"),
    ],
)
def test_mistakes(cli, words, cause):
    assert cause in cli(f"embed cover.jpg -m msg.bin {words}", status=2).err


def test_the_decoy_gets_the_warnings_of_the_real_message(cli):
    words = "embed cover.jpg -f --text a -p real --decoy-passphrase"
    assert "[passphrase-is-file]" in cli(f"{words} msg.bin --decoy-text b").err
    assert "only that name is hidden" in cli(f"{words} decoy --decoy-text msg.bin").err
    assert "[empty-message]" in cli(f"{words} decoy --decoy /dev/null").err
