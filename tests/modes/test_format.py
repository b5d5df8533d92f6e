"""Files written by each format version must extract for ever. Never regenerate one."""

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
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes
from cryptography.hazmat.primitives.ciphers.aead import ChaCha20Poly1305
from cryptography.hazmat.primitives.kdf.argon2 import Argon2id
from samples import carrying, cover

import dcdt_cli as dcdt
from dcdt_cli.envelope import frame
from dcdt_cli.envelope.content import Content

FOLDER = Path(__file__).parents[1] / "vectors"
V1, V2 = (json.loads((FOLDER / f"v{version}.json").read_text()) for version in (1, 2))
every_v1 = pytest.mark.parametrize("vector", V1, ids=lambda vector: vector["file"])
every_v2 = pytest.mark.parametrize("vector", V2, ids=lambda vector: vector["files"][0])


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
        header, content = join_parts(images, vector["passphrase"])
    else:
        *_, header, content = open_envelope(
            images[0], lambda s: master_key(vector["passphrase"], s)
        )
    assert (header[0], content[0]) == (2, vector["kind"])
    data = inflate(content[1:], header)
    unnamed = {0: "message.bin", 1: "message.txt"}
    found = dict(attachments(data)) if content[0] == 2 else {unnamed[content[0]]: data.hex()}
    assert found == vector["contents"]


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


def preambles(luma):
    sparse = max(math.isqrt(len(luma)) // 16, 2)
    for stride in (sparse, max(sparse // 8, 2)):
        offsets = stream(expand(bytes(32), "dcdt preamble positions"), len(luma) // stride, "<u4")
        sample = [luma[k * stride + u % stride] for k, u in enumerate(offsets)]
        yield stride, syndrome(sample, expand(bytes(32), "dcdt preamble code"), 22, 12)


@cache
def master_key(passphrase, salt):
    if passphrase is None:
        return expand(salt + bytes(16), "dcdt no passphrase")
    argon2 = Argon2id(salt=salt, length=32, iterations=3, lanes=1, memory_cost=65536)
    return argon2.derive(unicodedata.normalize("NFKC", passphrase).encode())


def open_envelope(planes, key_for):
    for stride, preamble in preambles(planes[0]):
        salt = preamble[:16]
        if not (key := key_for(salt)):
            continue
        mask = expand(key, "dcdt header")[:6]
        header = bytes(a ^ b for a, b in zip(preamble[16:], mask, strict=True))
        flags, length = header[1], int.from_bytes(header[2:], "little")
        values = [value for plane in planes for value in plane] if flags & 0x10 else planes[0]
        if flags & 15 < 6 or 8 * (length + 16) > len(values):
            continue
        body = syndrome(values, expand(key, "dcdt code"), length + 16, flags & 15)
        content = ChaCha20Poly1305(expand(key, "dcdt body")).decrypt(bytes(12), body, header)
        return stride, salt, key, header, content
    return None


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


def join_parts(images, passphrase):
    by_salt = {start[:16]: planes for planes in images for _, start in preambles(planes[0])}

    def open_part(salt, key):
        return open_envelope(by_salt[salt], {salt: key}.get)

    opened = (open_part(salt, master_key(passphrase, salt)) for salt in sorted(by_salt))
    *_, header, lead = next(filter(None, opened))
    secret, count = lead[1:17] + bytes(16), int.from_bytes(lead[17:19], "little")
    salts = sorted(expand(secret, f"dcdt part salt {i}")[:16] for i in range(count))
    pieces = []
    for i, salt in enumerate(salts):
        if count <= 8 or i < 4:
            pieces.append(open_part(salt, master_key(passphrase, salt))[-1][19:])
        else:
            pieces.append(open_part(salt, expand(secret, f"dcdt part key {i}"))[-1][1:])
    return header, b"".join(pieces)
