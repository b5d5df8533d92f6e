"""Files written by each format version must extract for ever. Never regenerate one."""

import base64
import contextlib
import hashlib
import hmac
import json
import math
import unicodedata
import zlib
from functools import cache, partial
from itertools import islice
from operator import length_hint
from pathlib import Path

import numpy as np
import pytest
from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.asymmetric.x25519 import X25519PrivateKey, X25519PublicKey
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes
from cryptography.hazmat.primitives.ciphers.aead import ChaCha20Poly1305
from cryptography.hazmat.primitives.kdf.argon2 import Argon2id
from samples import carrying, cover

import dcdt_cli as dcdt
from dcdt_cli.envelope import frame
from dcdt_cli.envelope.content import Content

FOLDER = Path(__file__).parents[1] / "vectors"
V1, V2, V3 = (json.loads((FOLDER / f"v{version}.json").read_text()) for version in (1, 2, 3))
every_v1 = pytest.mark.parametrize("vector", V1, ids=lambda vector: vector["file"])
every_v2 = pytest.mark.parametrize("vector", V2, ids=lambda vector: vector["files"][0])
every_v3 = pytest.mark.parametrize("vector", V3, ids=lambda vector: vector["name"])


def planes_in(name):
    import jpegio  # here, so that the frozen files can be extracted on ARM without it

    return [plane.ravel().tolist() for plane in jpegio.read(FOLDER / name).coef_arrays]


@every_v1
def test_frozen_files_of_version_1_extract(level, vector):
    found = dcdt.extract(dcdt.read(FOLDER / vector["file"]), vector["passphrase"])
    assert found.hex() == vector["message"]


@every_v2
def test_frozen_files_of_version_2_extract(vector):
    images = [dcdt.read(FOLDER / name) for name in vector["files"]]
    found = dcdt.extract_files(images if images[1:] else images[0], vector["passphrase"])
    assert {name: content.hex() for name, content in found.items()} == {
        name: content for name, content in vector["contents"].items() if content is not None
    }


@every_v1
def test_the_written_format_is_enough_to_extract_version_1(vector):
    stride, salt, key, header, content = open_envelope(
        planes_in(vector["file"]), lambda salt: master_key(vector["passphrase"], salt)
    )
    found = {"salt": salt, "key": key, "header": header, "message": inflate(content, header)}
    assert stride == vector["stride"]
    assert {name: value.hex() for name, value in found.items()} == {n: vector[n] for n in found}


@every_v2
def test_the_written_format_is_enough_to_extract_version_2(vector):
    images = [planes_in(name) for name in vector["files"]]
    if images[1:]:
        found = [open_envelope(one, partial(master_key, vector["passphrase"])) for one in images]
        leads = list(filter(None, found))
        header, content = leads[0][3], join_parts(images, {lead[1]: lead[4] for lead in leads})
    else:
        *_, header, content = open_envelope(
            images[0], lambda s: master_key(vector["passphrase"], s)
        )
    assert (header[0], content[0]) == (2, vector["kind"])
    data = inflate(content[1:], header)
    unnamed = {0: "message.bin", 1: "message.txt"}
    found = dict(attachments(data)) if content[0] == 2 else {unnamed[content[0]]: data.hex()}
    assert found == vector["contents"]


@every_v3
def test_frozen_files_of_version_3_extract(vector):
    images = [dcdt.read(FOLDER / name) for name in vector["files"]]
    key = {"passphrase": vector.get("passphrase"), "identities": vector.get("identity")}
    assert dcdt.extract(images if images[1:] else images[0], **key).hex() == vector["message"]


@every_v3
def test_the_written_format_is_enough_to_extract_version_3(vector):
    images = [planes_in(name) for name in vector["files"]]
    if "identity" in vector:
        sizes = [16 + 16 * 2**power for power in range(7)]
        keys_for = partial(keys_in_slots, secret_key(vector["identity"]))
    else:
        sizes, keys_for = [0], lambda salt, _: [master_key(vector["passphrase"], salt)]
    found = [open_version_3(planes, sizes, keys_for) for planes in images]
    if images[1:]:
        leads = {salt: content for salt, _, content in filter(None, found)}
        content = join_parts(images, leads)[1:]
    else:
        ((_, header, content),) = found
        content = inflate(content[1:] if header[0] == 2 else content, header)
    assert content.hex() == vector["message"]


def test_plain_bytes_are_still_written_as_version_1(tmp_path):
    dcdt.write(dcdt.embed(cover(), b"for the first release"), tmp_path / "stego.jpg")
    *_, header, content = open_envelope(
        planes_in(tmp_path / "stego.jpg"), lambda s: master_key(None, s)
    )
    assert (header[0], inflate(content, header)) == (1, b"for the first release")


@pytest.mark.parametrize(
    ("content", "reserved"),
    [
        (Content(b"abc", False, 3), 0),
        (Content(b"\x09abc", False, 2), 0),
        (Content(b"a", False, 1), 0x80),
    ],
    ids=["version", "kind", "flag"],
)
def test_only_the_right_key_shows_that_a_message_needs_a_newer_dcdt(monkeypatch, content, reserved):
    with monkeypatch.context() as patch:
        patch.setattr(frame, "Header", partial(frame.Header, reserved=reserved))
        stego = carrying(content)[0]
    with pytest.raises(dcdt.NoMessageError, match="needs a newer dcdt"):
        dcdt.extract(stego)
    with pytest.raises(dcdt.NoMessageError, match="no message found"):
        dcdt.extract(stego, "another key")


# What follows is docs/format.md, step by step, and uses nothing of dcdt.


def expand(key, label):
    return hmac.digest(key, label.encode() + b"\1", "sha256")


def stream(key, count, word):
    cipher = Cipher(algorithms.AES(key), modes.CTR(bytes(16))).encryptor()
    return np.frombuffer(cipher.update(bytes(count * np.dtype(word).itemsize)), word).tolist()


def syndrome(values, key, size, h):
    rows = 4 * size
    slots = rows + math.ceil(rows / (8192 - (h - 1))) * (h - 1)
    layers = [0, 0]
    for value, r in zip(values, stream(key, len(values), "<u8"), strict=True):
        gray = [value % 4 in (1, 2), value % 4 in (2, 3)]
        for layer in (0, 1):
            if gray[layer ^ r >> 63]:
                word = (r >> (32 + 16 * layer)) % 2 ** (h - 1) | 2 ** (h - 1) | 1
                layers[layer] ^= word << (r % 2**32 * slots >> 32)
    bits = [layer >> t & 1 for t in range(slots) if t % 8192 >= h - 1 for layer in layers]
    return np.packbits(bits).tobytes()


def preambles(luma, size=22, name="preamble"):
    sparse = max(math.isqrt(len(luma)) // 16, 2)
    has_stanza = size not in (22, 7)
    for stride in (sparse, max(sparse // 8, 2), *[2, -8] * has_stanza):
        run = abs(stride)
        offsets = stream(expand(bytes(32), f"dcdt {name} positions"), len(luma) // run, "<u4")
        chosen = {k * run + u % run for k, u in enumerate(offsets)}
        sample = [value for j, value in enumerate(luma) if (j in chosen) == (stride > 0)]
        yield stride, syndrome(sample, expand(bytes(32), f"dcdt {name} code"), size, 12)


@cache
def master_key(passphrase, salt):
    if passphrase is None:
        return expand(salt + bytes(16), "dcdt no passphrase")
    argon2 = Argon2id(salt=salt, length=32, iterations=3, lanes=1, memory_cost=65536)
    return argon2.derive(unicodedata.normalize("NFKC", passphrase).encode())


def xor(one, other):
    return bytes(a ^ b for a, b in zip(one, other, strict=False))


def open_body(planes, masked_header, key, masked_share=None):
    header = xor(masked_header, expand(key, "dcdt header"))
    flags, length = header[1], int.from_bytes(header[2:], "little")
    values = [value for plane in planes for value in plane] if flags & 0x10 else planes[0]
    if flags & 15 < 6 or 8 * (length + 16) > len(values):
        return None
    if masked_share is not None:
        share = masked_share ^ expand(key, "dcdt share")[0]
        draws = stream(expand(key, "dcdt subset"), len(values), "u1")
        values = [value for value, draw in zip(values, draws, strict=True) if draw < share]
    body = syndrome(values, expand(key, "dcdt code"), length + 16, flags & 15)
    with contextlib.suppress(InvalidTag):
        return header, ChaCha20Poly1305(expand(key, "dcdt body")).decrypt(bytes(12), body, header)
    return None


def open_envelope(planes, key_for):
    for stride, preamble in preambles(planes[0]):
        salt = preamble[:16]
        if (key := key_for(salt)) and (found := open_body(planes, preamble[16:], key)):
            return stride, salt, key, *found
    return None


def open_version_3(planes, sizes, keys_for):
    """The salt, the header and the content of an outer envelope, or else of an inner one."""
    tries = [(p, None) for size in sizes for _, p in preambles(planes[0], 22 + size)]
    salts = [preamble[:16] for _, preamble in preambles(planes[0])]
    for size in sizes:
        for _, rest in preambles(planes[0], 7 + size, "inner"):
            tries += [(salt + rest[:-1], rest[-1]) for salt in salts]
    for preamble, masked_share in tries:
        for key in keys_for(preamble[:16], preamble[16:-6]):
            if found := open_body(planes, preamble[-6:], key, masked_share):
                return preamble[:16], *found
    return None


def hkdf(secret, salt, label, size):
    return expand(hmac.digest(salt, secret, "sha256"), label)[:size]


def secret_key(text):
    if text.startswith("AGE-SECRET-KEY-1"):
        digits = ["QPZRY9X8GF2TVDW0S3JN54KHCE6MUA7L".index(letter) for letter in text[16:-6]]
        return (int("".join(f"{digit:05b}" for digit in digits), 2) >> 4).to_bytes(32)
    blob = base64.b64decode("".join(text.splitlines()[1:-1]))
    seed = blob[blob.rindex(b"ssh-ed25519") + 11 + 36 + 4 :][:32]
    return hashlib.sha512(seed).digest()[:32]


def elligator_map(hidden):
    p, a, r = 2**255 - 19, 486662, int.from_bytes(hidden, "little") % 2**254
    w = -a * pow(1 + 2 * r * r, -1, p) % p
    is_square = pow(w**3 + a * w * w + w, (p - 1) // 2, p) != p - 1
    return (w if is_square else (-w - a) % p).to_bytes(32, "little")


def keys_in_slots(secret, salt, stanza):
    own, hidden, slots = (
        X25519PrivateKey.from_private_bytes(secret),
        stanza[:32],
        salt + stanza[32:],
    )
    shared = own.exchange(X25519PublicKey.from_public_bytes(elligator_map(hidden)))
    pad = hkdf(shared, hidden + own.public_key().public_bytes_raw(), "dcdt x25519 slot", 16)
    seeds = [xor(slots[start : start + 16], pad) for start in range(0, len(slots), 16)]
    return [hkdf(seed, salt + stanza, "dcdt x25519 key", 32) for seed in seeds]


def inflate(data, header):
    return zlib.decompress(data, -15) if header[1] & 0x20 else data


def attachments(data):
    rest = iter(data)

    def number():
        byte = next(rest)
        return byte if byte < 128 else byte - 128 + 128 * number()

    while length_hint(rest):
        name, size = bytes(islice(rest, number())).decode(), number()
        yield name, bytes(islice(rest, size - 1)).hex() if size else None


def join_parts(images, leads):
    """The whole content, given that of each lead by its salt."""
    by_salt = {start[:16]: planes for planes in images for _, start in preambles(planes[0])}
    lead = next(iter(leads.values()))
    secret, count = lead[1:17] + bytes(16), int.from_bytes(lead[17:19], "little")
    salts = sorted(expand(secret, f"dcdt part salt {i}")[:16] for i in range(count))
    whole = b""
    for i, salt in enumerate(salts):
        if count <= 8 or i < 4:
            whole += leads[salt][19:]
        else:
            keys = {salt: expand(secret, f"dcdt part key {i}")}
            whole += open_envelope(by_salt[salt], keys.get)[-1][1:]
    return whole
