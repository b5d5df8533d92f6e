"""One message over several photos."""

import os
import shutil
from functools import cache

import numpy as np
import pytest
import skimage.data
from hypothesis import given, settings
from hypothesis import strategies as st
from samples import change, jpeg, random_bytes
from scipy.stats import kstest, spearmanr

import dcdt_cli as dcdt
from dcdt_cli.coding import gibbs
from dcdt_cli.coding.distortion import flatten
from dcdt_cli.envelope import frame
from dcdt_cli.envelope.anyone import Anyone
from dcdt_cli.modes import search

GRAVEL = skimage.data.gravel()


def file_of(number, contrast=1.0, side=64):
    pixels = GRAVEL[29 * (number // 15) :, 29 * (number % 15) :][:side, :side]
    return jpeg((128 + contrast * (pixels - 128.0)).astype(np.uint8), quality=85)


@cache
def album(count):
    return [dcdt.read(file_of(number)) for number in range(count)]


def spread(covers, message, passphrase=None):
    return list(dcdt.embed_spread(covers, message, passphrase, height=7))


def carriers(covers, stegos):
    return [s for c, s in zip(covers, stegos, strict=True) if change(c, s).any()]


@settings(max_examples=15)
@given(count=st.integers(1, 14), fill=st.floats(0, 1), random=st.randoms())
def test_any_order_gives_the_message_and_any_missing_parts_are_counted(count, fill, random):
    covers, unrelated = album(18)[:count], album(18)[15:]
    message = random_bytes(int(fill * dcdt.capacity_spread(covers).capacity_bytes))
    parts = carriers(covers, spread(covers, message))
    random.shuffle(parts)
    photos = [*parts, parts[0], *unrelated]
    random.shuffle(photos)
    assert dcdt.extract(photos) == message

    missing = random.randint(1, min(len(parts), 3))
    cause = f"{missing} of the message's {len(parts)} parts" if parts[missing:] else "no message"
    with pytest.raises(dcdt.NoMessageError, match=cause):
        dcdt.extract([*parts[missing:], *unrelated])


def test_the_capacity_of_a_set_is_exact():
    most = dcdt.capacity_spread(album(3)).capacity_bytes
    assert dcdt.extract(spread(album(3), random_bytes(most))) == random_bytes(most)
    with pytest.raises(dcdt.CapacityError, match=f"but {most} fit in these 3 covers"):
        spread(album(3), random_bytes(most + 1))


def test_two_messages_are_never_mixed():
    one, other = (spread(album(4), random_bytes(200, seed)) for seed in (1, 2))
    with pytest.raises(dcdt.NoMessageError, match="2 of the message's 4 parts are missing"):
        dcdt.extract(one[:2] + other[2:])
    for _ in range(3):  # The stray parts come first or last by chance.
        assert dcdt.extract(one + spread(album(4), random_bytes(200))[1:]) == random_bytes(200, 1)


def test_all_covers_embed_at_one_lambda_and_a_poor_one_carries_nothing():
    covers = [dcdt.read(file_of(n, contrast, 256)) for n, contrast in enumerate((1, 0.7, 0.02))]
    stegos = spread(covers, random_bytes(1200))
    sizes = [len(search.find(s, Anyone()).content.packed) for s in stegos[:2]]
    lambdas = [
        gibbs.find_lambda(flatten([dcdt.cost(cover, exponent=0.8)]), 8 * (size + 38))
        for cover, size in zip(covers, sizes, strict=False)
    ]
    assert lambdas[0] == pytest.approx(lambdas[1], rel=0.03)
    assert sizes[0] > 2 * sizes[1]
    assert not change(covers[2], stegos[2]).any()


def test_a_set_is_advised_more_than_one_cover_but_less_than_their_sum():
    covers = [dcdt.read(jpeg(np.tile(np.rot90(GRAVEL, turn), (2, 2)))) for turn in range(4)]
    each = [dcdt.inspect(cover).advised_bytes for cover in covers]
    assert 1.3 * max(each) < dcdt.capacity_spread(covers).advised_bytes < 0.7 * sum(each)


def test_more_covers_are_never_advised_less_than_the_best_of_them_alone():
    covers = [dcdt.read(jpeg(GRAVEL, quality=quality)) for quality in (75, 95, 60, 90, 75, 85)]
    alone = [dcdt.capacity_spread([cover]).advised_bytes for cover in covers]
    together = [dcdt.capacity_spread(covers[:count]).advised_bytes for count in range(1, 7)]
    assert min(np.subtract(together, np.maximum.accumulate(alone))) >= 0 < min(alone)


def test_one_path_is_not_taken_for_a_list_of_characters():
    with pytest.raises(TypeError, match="give a list"):
        dcdt.capacity_spread("album")


def test_few_keys_come_from_the_passphrase_however_many_the_photos(derivations):
    covers, message = album(100), random_bytes(5000)
    stegos = spread(covers, message, "key")
    assert (len(carriers(covers, stegos)) > 80, len(derivations)) == (True, 4)
    derivations.clear()
    assert dcdt.extract(stegos, "key") == message
    assert len(derivations) < 25 + 2 * (100 - len(carriers(covers, stegos)))


def test_the_public_salts_say_nothing_of_the_set(monkeypatch):
    covers, salts, seal = album(100), [], frame.seal

    def seal_and_note(content, lock, mode_bits):
        salts.append(int.from_bytes(lock.salt) / 2**128)
        return seal(content, lock, mode_bits)

    monkeypatch.setattr(frame, "seal", seal_and_note)
    spread(covers, random_bytes(dcdt.capacity_spread(covers).capacity_bytes))
    salts = list(dict.fromkeys(salts))  # A second try at a cover has the same salt.
    assert kstest(salts, "uniform").pvalue > 1e-6
    assert spearmanr(salts, range(100)).pvalue > 1e-6


@pytest.fixture
def photos(here):
    (here / "album").mkdir()
    for number in range(4):
        (here / f"album/{number}.jpg").write_bytes(file_of(number, side=80))
    (here / "plan.pdf").write_bytes(random_bytes(400))


def test_from_the_command_line(cli, here, photos):
    (sizes,) = cli("capacity album --spread --json").records
    assert f"{sizes['bytes']:,} fit" in cli("inspect album").out
    assert "--spread" in cli("embed album/0.jpg --attach plan.pdf", status=4).err
    parts = cli("embed album --spread --attach plan.pdf -o sent --json").records
    assert sum(part["bytes"] for part in parts) == 1 + 1 + len("plan.pdf") + 2 + 400
    shutil.copy("cover.jpg", "sent")
    (here / "sent/broken.jpg").write_bytes(b"")
    os.rename("sent/0.jpg", "sent/z.jpg")
    assert "broken.jpg is passed over" in cli("extract sent --spread --into in").err
    assert (here / "in/plan.pdf").read_bytes() == random_bytes(400)
    assert "extract --spread" in cli("extract sent/1.jpg", status=5).err
    assert "is also an input" in cli("extract sent --spread -o sent/z.jpg -f", status=2).err
    os.remove("sent/1.jpg")
    assert "1 of the message's 4 parts is" in cli("extract sent --spread -o x", status=5).err
    assert not (here / "x").exists()


def test_nothing_is_written_unless_all_can_be(cli, here, photos):
    cli("embed album --spread --attach plan.pdf -o sent -p key --strict", status=6)
    cli("embed album --spread --attach plan.pdf -o sent --max-payload 0.2", status=4)
    assert os.listdir("sent") == []
