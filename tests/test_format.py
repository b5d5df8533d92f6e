"""Files written by each format version must extract for ever. Never regenerate one."""

import hmac
import json
import math
import unicodedata
import zlib
from pathlib import Path

import jpegio
import numpy as np
import pytest
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes
from cryptography.hazmat.primitives.ciphers.aead import ChaCha20Poly1305
from cryptography.hazmat.primitives.kdf.argon2 import Argon2id

import dcdt_cli as dcdt

FOLDER = Path(__file__).parent / "vectors"
VECTORS = json.loads((FOLDER / "v1.json").read_text())
every_vector = pytest.mark.parametrize("vector", VECTORS, ids=lambda vector: vector["file"])


@every_vector
def test_frozen_files_extract(level, vector):
    found = dcdt.extract(dcdt.read(FOLDER / vector["file"]), vector["passphrase"])
    assert found.hex() == vector["message"]


@every_vector
def test_the_written_format_is_enough_to_extract(vector):
    planes = [plane.ravel().tolist() for plane in jpegio.read(FOLDER / vector["file"]).coef_arrays]
    found = extract_by_the_book(planes, vector["passphrase"])
    assert found == {name: vector[name] for name in found}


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


def extract_by_the_book(planes, passphrase):
    luma, zero = planes[0], bytes(32)
    sparse = max(math.isqrt(len(luma)) // 16, 2)
    for stride in (sparse, max(sparse // 8, 2)):
        offsets = stream(expand(zero, "dcdt preamble positions"), len(luma) // stride, "<u4")
        sample = [luma[k * stride + u % stride] for k, u in enumerate(offsets)]
        preamble = syndrome(sample, expand(zero, "dcdt preamble code"), 22, 12)
        salt = preamble[:16]
        if passphrase is None:
            key = expand(salt + bytes(16), "dcdt no passphrase")
        else:
            argon2 = Argon2id(salt=salt, length=32, iterations=3, lanes=1, memory_cost=65536)
            key = argon2.derive(unicodedata.normalize("NFKC", passphrase).encode())
        header = bytes(
            a ^ b for a, b in zip(preamble[16:], expand(key, "dcdt header"), strict=False)
        )
        if header[0] == 1:
            break
    flags, length = header[1], int.from_bytes(header[2:], "little")
    values = [value for plane in planes for value in plane] if flags & 0x10 else luma
    body = syndrome(values, expand(key, "dcdt code"), length + 16, flags & 15)
    content = ChaCha20Poly1305(expand(key, "dcdt body")).decrypt(bytes(12), body, header)
    message = zlib.decompress(content, -15) if flags & 0x20 else content
    return {
        "stride": stride,
        "salt": salt.hex(),
        "key": key.hex(),
        "header": header.hex(),
        "message": message.hex(),
    }
