"""Messages to public keys."""

import os
import shutil
import stat
import subprocess

import monocypher
import numpy as np
import pytest
from conftest import require
from cryptography.hazmat.primitives.asymmetric import ed25519, rsa
from samples import change, cover, jpeg, photo, random_bytes, ssh_files
from scipy.stats import binomtest, chisquare

import dcdt_cli as dcdt
from dcdt_cli.envelope import key_text, passphrase, x25519
from dcdt_cli.modes.exact import preamble

P, A = 2**255 - 19, 486662
ORDER = 2**252 + 27742317777372353535851937790883648493


@pytest.fixture
def pair():
    return dcdt.keygen()


def test_from_the_command_line(cli, here):
    recipient = cli("keygen -o key.txt").out.strip()
    assert stat.S_IMODE(os.stat("key.txt").st_mode) == 0o600
    (done,) = cli("embed cover.jpg -m msg.bin --json -r", recipient).records
    assert (done["bits"], done["encrypted"]) == (8 * (100 + 38 + 32), True)
    assert "no-passphrase" not in done["hazards"]
    assert cli("extract cover.stego.jpg -i key.txt").data == bytes(range(100))
    assert "needs a passphrase or a key" in cli("extract cover.stego.jpg", status=5).err
    (here / "other.txt").write_text(cli("keygen").out)
    assert "for another key" in cli("extract cover.stego.jpg -i other.txt", status=5).err
    assert cli("extract cover.stego.jpg -i other.txt -i key.txt").data == bytes(range(100))
    assert "is also an input" in cli("extract cover.stego.jpg -i key.txt -fo key.txt", status=2).err


def test_a_key_is_never_replaced(cli, here):
    (here / "link").symlink_to("nowhere")
    for name in ("msg.bin", "link"):
        assert "never replaced" in cli("keygen -o", name, status=1).err
    assert (here / "msg.bin").read_bytes() == bytes(range(100))


def test_the_environments_passphrase_gives_way_to_a_recipient(cli, pair, monkeypatch):
    monkeypatch.setenv("DCDT_PASSPHRASE", "shared")
    cli("embed cover.jpg --text one -o one.jpg -r", pair["recipient"])
    cli("embed cover.jpg --text two -o two.jpg")
    cli("extract one.jpg", status=5)
    assert [
        cli("extract", name, "-i", pair["identity"]).out for name in ("one.jpg", "two.jpg")
    ] == ["one", "two"]
    assert (
        "either a passphrase or"
        in cli("embed cover.jpg --text a -p b -r", pair["recipient"], status=2).err
    )


@pytest.mark.parametrize(("count", "stanza"), [(1, 32), (2, 48), (3, 80), (9, 272)])
def test_each_of_several_recipients_opens_the_message(count, stanza):
    pairs, image = [dcdt.keygen() for _ in range(count)], cover(256, 256)
    recipients = [pair["recipient"] for pair in pairs]
    stego = dcdt.embed(image, b"to all", recipients=recipients + recipients[:1], height=7)
    assert stego.report.bits == 8 * (6 + 38 + stanza)
    assert {dcdt.extract(stego, identities=pair["identity"]) for pair in pairs} == {b"to all"}
    assert dcdt.capacity(image) - dcdt.capacity(image, recipients=recipients) == stanza


def test_the_sizes_allow_for_the_keys(pair):
    image, to = dcdt.read(jpeg(photo(512, 512, top=0, left=0), quality=95)), pair["recipient"]
    found = dcdt.inspect(image, recipients=to)
    assert found.advised_bytes == dcdt.inspect(image).advised_bytes - 32 > 0
    for size, hazards in [(found.advised_bytes, []), (found.advised_bytes + 1, ["payload"])]:
        report = dcdt.embed(image, random_bytes(size), recipients=to, height=7).report
        assert (report.advised_bytes, report.hazards[-1:] == ["payload"]) == (
            found.advised_bytes,
            bool(hazards),
        )
    most = dcdt.capacity(cover(), recipients=to)
    stego = dcdt.embed(cover(), random_bytes(most), recipients=to)
    assert dcdt.extract(stego, identities=pair["identity"]) == random_bytes(most)
    with pytest.raises(dcdt.CapacityError, match="with its recipients' keys"):
        dcdt.embed(cover(), random_bytes(most + 1), recipients=to)


def test_an_album_goes_to_keys_with_no_slow_derivation(monkeypatch):
    monkeypatch.setattr(passphrase, "_derive", None)
    pairs = [dcdt.keygen() for _ in range(2)]
    covers = [dcdt.read(jpeg(photo(top=200 + 9 * n, left=17 * n), quality=90)) for n in range(11)]
    recipients = [pair["recipient"] for pair in pairs]
    message = random_bytes(dcdt.capacity_spread(covers, recipients=recipients).capacity_bytes)
    stegos = list(dcdt.embed_spread(covers, message, recipients=recipients, height=7))
    assert [dcdt.extract(stegos[::-1], identities=p["identity"]) for p in pairs] == [message] * 2
    with pytest.raises(dcdt.NoMessageError, match="1 of the message's 11 parts"):
        dcdt.extract(stegos[1:], identities=pairs[0]["identity"])


def is_on_curve(u):
    return pow(u * (u * u + A * u + 1), (P - 1) // 2, P) == 1


def is_in_subgroup(u):
    """Whether the order's multiple of the point is the neutral one, by Montgomery's ladder."""
    x, z, next_x, next_z = 1, 0, u, 1
    for bit in bin(ORDER)[2:]:
        if bit == "1":
            x, z, next_x, next_z = next_x, next_z, x, z
        summed = (x * next_x - z * next_z) ** 2 % P, u * (x * next_z - z * next_x) ** 2 % P
        doubled = (x * x - z * z) ** 2 % P, 4 * x * z * (x * x + A * x * z + z * z) % P
        (x, z), (next_x, next_z) = (summed, doubled) if bit == "1" else (doubled, summed)
    return z == 0


def passes(strings):
    """How many are on the curve as they stand, in its subgroup, and there after Elligator's map."""
    plain = [int.from_bytes(one, "little") % 2**255 for one in strings]
    mapped = [int.from_bytes(monocypher.elligator_map(one), "little") for one in strings]
    on_curve = list(filter(is_on_curve, plain))
    return len(on_curve), sum(map(is_in_subgroup, on_curve)), sum(map(is_in_subgroup, mapped))


def test_the_one_time_keys_pass_the_tests_as_often_as_random_strings_do():
    count, recipient = 240, x25519.PublicKeys([x25519.public_key(os.urandom(32))])
    ours = [recipient.wrap(bytes(16)).stanza for _ in range(count)]
    for strings in (ours, [os.urandom(32) for _ in range(count)]):
        for found, chance in zip(passes(strings), (1 / 2, 1 / 16, 1 / 8), strict=True):
            assert binomtest(found, count, chance).pvalue > 1e-5
    assert chisquare(np.bincount([one[31] >> 6 for one in ours], minlength=4)).pvalue > 1e-5
    assert passes([x25519.public_key(os.urandom(32)) for _ in range(20)])[:2] == (20, 20)


def test_the_slots_look_random_and_say_nothing_of_who_is_where():
    secrets = [os.urandom(32) for _ in range(3)]
    recipient = x25519.PublicKeys(map(x25519.public_key, [*secrets, secrets[0]]))
    locks = [recipient.wrap(os.urandom(16)) for _ in range(200)]
    slots = np.frombuffer(b"".join(lock.salt + lock.stanza[32:] for lock in locks), np.uint8)
    assert len({bytes(slot) for slot in slots.reshape(-1, 16)}) == 4 * 200
    assert chisquare(np.bincount(slots, minlength=256)).pvalue > 1e-5
    identity = x25519.SecretKeys(secrets[:1])
    assert {identity.unwrap(*lock[:2]).index(lock.key) for lock in locks} == {0, 1, 2, 3}


def test_spare_slots_are_all_different():
    recipient = x25519.PublicKeys(x25519.public_key(os.urandom(32)) for _ in range(5))
    salt, stanza, *_ = recipient.wrap(os.urandom(16))
    assert len({salt, *(stanza[start : start + 16] for start in range(32, 144, 16))}) == 8


def test_an_albums_advised_size_allows_for_the_keys(pair):
    covers = [dcdt.read(jpeg(np.tile(photo(256, 256, left=n), (3, 3)), quality=95)) for n in (0, 9)]
    plain, keyed = (dcdt.capacity_spread(covers, recipients=to) for to in (None, pair["recipient"]))
    assert plain.advised_bytes - 2 * 32 == keyed.advised_bytes > 0


def test_a_change_to_any_slot_changes_the_key():
    secrets = [os.urandom(32) for _ in range(2)]
    lock = x25519.PublicKeys(map(x25519.public_key, secrets)).wrap(bytes(16))
    altered = lock.stanza[:-1] + bytes([lock.stanza[-1] ^ 1])
    assert lock.key not in x25519.SecretKeys(secrets).unwrap(lock.salt, altered)


LOW_ORDER = [
    0,
    1,
    P - 1,
    325606250916557431795983626356110631294008115727848805560023387167927233504,
    39382357235489614581723060781553021112529911719440698176882885853963445705823,
]


@pytest.mark.parametrize("u", [*LOW_ORDER, P, P + 1, 2**255 + 9])
def test_a_key_that_nobody_could_own_is_refused(u):
    with pytest.raises(dcdt.UsageError, match="protects nothing"):
        dcdt.embed(cover(), b"", recipients=key_text.public_text(u.to_bytes(32, "little")))


def test_age_takes_our_keys_and_we_take_its(cli, here):
    require(shutil.which("age-keygen"), "age is not installed")

    def public_of(path):
        return subprocess.check_output(["age-keygen", "-y", path], text=True)

    assert cli("keygen -o ours.txt").out == public_of("ours.txt")
    subprocess.run(["age-keygen", "-o", "theirs.txt"], check=True, capture_output=True)
    (here / "theirs.pub").write_text(public_of("theirs.txt"))
    cli("embed cover.jpg --text hello -R theirs.pub")
    assert cli("extract cover.stego.jpg -i theirs.txt").out == "hello"


def test_an_ssh_key_works_and_a_locked_one_needs_its_passphrase(cli, here):
    key = ed25519.Ed25519PrivateKey.generate()
    secret, public = ssh_files(key)
    (here / "open").write_text(secret)
    (here / "locked").write_text(ssh_files(key, b"sesame")[0])
    cli("embed cover.jpg --text hello -r", public)
    assert cli("extract cover.stego.jpg -i open").out == "hello"
    assert cli("extract cover.stego.jpg -i locked -p sesame").out == "hello"
    assert "does not unlock" in cli("extract cover.stego.jpg -i locked -p no", status=5).err
    with pytest.raises(dcdt.UsageError, match="locked is locked"):
        dcdt.extract(dcdt.read("cover.stego.jpg"), identities="locked")


SAVED = {
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "spaces": lambda text: "".join(
        f"\u00a0 {line}\u200b\t\n\n" for line in text.splitlines()
    ).encode(),
    "comments": lambda text: f"# Zoë's\n{text}  # the end".encode(),
}


@pytest.mark.parametrize("save", SAVED.values(), ids=SAVED)
def test_key_files_work_as_people_save_them(here, pair, save):
    secret, public = ssh_files(ed25519.Ed25519PrivateKey.generate())
    (here / "public").write_bytes(save(f"{pair['recipient']} # Ann\nno-pty {public}"))
    stego = dcdt.embed(cover(), b"hello", recipients_files="public", height=7)
    for text in (secret, f"{dcdt.keygen()['identity']}\n{pair['identity']}\n"):
        (here / "secret").write_bytes(save(text))
        assert dcdt.extract(stego, identities="secret") == b"hello"


def test_a_wrong_key_gets_its_cause_and_no_secret_is_shown(cli, here, pair):
    public, secret = pair["recipient"], pair["identity"]
    ssh_secret, ssh_public = ssh_files(ed25519.Ed25519PrivateKey.generate())
    rsa_secret, rsa_public = ssh_files(rsa.generate_private_key(65537, 2048))

    def typo(key):
        return (
            key[:30] + {"q": "p", "Q": "P"}.get(key[30], "q" if key.islower() else "Q") + key[31:]
        )

    cases = {
        "embed cover.jpg --text a -f -R": [
            (typo(public), "mistyped"),
            (public[:-1], "mistyped"),
            (ssh_public[:50], "mistyped"),
            (secret, "this is a secret key"),
            (ssh_secret, "this is a secret key"),
            (rsa_public, "ssh-rsa keys are not supported"),
            ("age1yubikey1" + "q" * 59, "not a key of a supported kind"),
            ("# nobody", "no public key"),
        ],
        "extract cover.jpg -i": [
            (typo(secret), "mistyped"),
            (secret[4:], "not a key of a supported kind"),
            (ssh_secret[:200], "cut short"),
            (public, "this is a public key"),
            (ssh_public, "this is a public key"),
            (rsa_secret, "not a key of a supported kind"),
        ],
    }
    for words, wrong in cases.items():
        for text, cause in wrong:
            (here / "key").write_text(text)
            error = cli(words, "key", status=2).err
            assert cause in error
            assert secret[32:50] not in error
    for words in (
        "embed cover.jpg --text a -r",
        "embed cover.jpg --text a -R",
        "extract cover.jpg -i",
    ):
        assert secret[32:50] not in cli(words, typo(secret), status=2).err


def test_a_comment_is_never_taken_for_a_key(here, pair):
    ssh = ssh_files(ed25519.Ed25519PrivateKey.generate())[1].strip()
    for comment in (f"replaces {ssh}", "Bob's ssh-less laptop", "the PRIVATE KEY is at home"):
        keys = key_text.public_keys(f"{pair['recipient']} # {comment}", "")
        assert list(map(key_text.public_text, keys)) == [pair["recipient"]]
        assert len(key_text.secret_keys(f"{pair['identity']} # {comment}", "", None)) == 1
    for line in (f"{ssh}, {pair['recipient']}", f"{pair['recipient']} {ssh}", ssh + ssh):
        with pytest.raises(dcdt.UsageError, match="a line of its own"):
            key_text.public_keys(line, "")


def test_files_may_come_from_an_iterator_and_an_empty_one_exposes_nothing(here, pair):
    (here / "a.pub").write_text(pair["recipient"])
    (here / "a.key").write_text(pair["identity"])
    dcdt.embed_paths("cover.jpg", attach=here.glob("*.bin"), recipients_files=here.glob("*.pub"))
    (found,) = dcdt.extract_paths("cover.stego.jpg", identities=here.glob("*.key"))
    assert found["message"] == bytes(range(100))
    for empty in ({"recipients": []}, {"recipients_files": here.glob("*.absent")}):
        with pytest.raises(dcdt.UsageError, match="is empty"):
            dcdt.embed_paths("cover.jpg", text="secret", **empty)


def test_a_secret_key_in_the_wrong_place_is_not_repeated(cli, pair):
    key = pair["identity"]
    for words, status in [
        (f"extract cover.jpg -i {key.replace('KEY-', 'KEY')}", 2),
        (f"extract {key} --list", 3),
        (f"extract cover.jpg --passphrase-file {key.lower()}", 2),
        (f"embed cover.jpg -m {key}", 2),
    ]:
        assert key[20:40] not in cli(words, status=status).err.upper()


@pytest.mark.parametrize("count", [1, 8, 64])
def test_the_keys_do_not_crowd_the_changes_into_a_small_sample(count):
    image, to = (
        dcdt.read(jpeg(photo(512, 512, top=0, left=0))),
        [dcdt.keygen()["recipient"] for _ in range(count)],
    )
    stego = dcdt.embed(image, b"At noon.", recipients=to, max_payload=2, height=7)
    changed = change(image, stego).ravel() != 0
    samples = [preamble.positions(len(changed), stride) for stride in (32, 4, 2, -8)]
    assert max(changed[sample].mean() for sample in samples) < 2 * changed.mean()
