"""Surviving messages, as they were sent and as they arrived, must extract for ever."""

import contextlib
import json
import math

import numpy as np
import PIL.Image
import pytest
import reedsolo
from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import ChaCha20Poly1305
from fuzz_surviving import fuzz
from scipy import fft
from test_format import FOLDER, expand, master_key, stream, xor

import dcdt_cli as dcdt

VECTORS = json.loads((FOLDER / "v3-surviving.json").read_text())
every_vector = pytest.mark.parametrize("vector", VECTORS, ids=lambda vector: vector["file"])


@every_vector
def test_frozen_surviving_files_extract(vector):
    (row,) = dcdt.extract_paths(FOLDER / vector["file"], vector["passphrase"])
    assert (row["message"].hex(), row["survive"]) == (vector["message"], vector["survive"])


@every_vector
def test_the_written_format_is_enough_to_extract_them(vector):
    finding = expand(bytes(32), "dcdt finding key")
    if vector["passphrase"]:
        finding = master_key(vector["passphrase"], b"dcdt finding key")
    rgb = np.asarray(PIL.Image.open(FOLDER / vector["file"]).convert("RGB"), float)
    y = rgb @ [0.299, 0.587, 0.114]
    planes = y - 128, (rgb[..., 2] - y) / 1.772, (rgb[..., 0] - y) / 1.402
    level = recompression if vector["survive"] == "recompression" else resizing
    tries = (opened(finding, *reading) for reading in level(*planes, finding))
    assert next(filter(None, tries)).hex() == vector["message"]


def test_a_short_fuzzing_run_finds_nothing():
    assert 2 <= fuzz(0, 60) < 40  # so that both opening and refusing were exercised


# What follows is docs/format.md, step by step, and uses nothing of dcdt.

# ITU-T T.81, table K.1, as far as u + v = 7. libjpeg scales it by 142% for quality 35.
TABLE = [[16, 11, 10, 16, 24, 40, 51, 61], [12, 12, 14, 19, 26, 58, 60], [14, 13, 16, 24, 40, 57]]
TABLE += [[14, 17, 22, 29, 51], [18, 22, 37, 56], [24, 35, 55], [49, 64], [72]]
STEPS = (np.array([row + [99] * (8 - len(row)) for row in TABLE]) * 142 + 50) // 100


def opened(finding, preambles, read_body):
    for preamble in filter(None, preambles):
        key = expand(finding, f"dcdt master {preamble[:16].hex()}")
        header = xor(preamble[16:], expand(key, "dcdt header"))
        length = int.from_bytes(header[2:], "little")
        if length <= 4096 and (body := read_body(key, length + 16, header[1] & 31)):
            with contextlib.suppress(InvalidTag):
                return ChaCha20Poly1305(expand(key, "dcdt body")).decrypt(bytes(12), body, header)
    return None


def recompression(y, cb, cr, finding):
    frequency, blocks = np.add.outer(range(8), range(8)), []
    for top in range(0, len(y) // 16 * 16, 8):
        for left in range(0, y.shape[1] // 16 * 16, 8):
            values = np.rint(fft.dctn(y[top : top + 8, left : left + 8], norm="ortho") / STEPS)
            pixels = fft.idctn(values * STEPS * (frequency <= 7), norm="ortho")
            blue, red = (
                3 * round(plane[top // 16 * 16 :, left // 16 * 16 :][:16, :16].mean() / 3)
                for plane in (cb, cr)
            )
            tints = 1.402 * red, -0.344136 * blue - 0.714136 * red, 1.772 * blue
            is_usable = np.abs(np.add.outer(tints, pixels)).max() < 117.3
            blocks.append(values[(frequency >= 1) & (frequency <= 5)] % 2 * is_usable)
    is_first = np.less(stream(expand(finding, "dcdt blocks"), len(blocks), "u1"), 43)
    first, rest = np.array(blocks)[is_first], np.array(blocks)[~is_first]
    preambles = (mended(first, finding, 22, parity) for parity in (24, 48, 96, 192))
    yield preambles, lambda key, n, m: mended(rest, key, n, (16 + 4 * (m % 4)) * 2 ** (m // 4))


def mended(blocks, key, n, parity):
    w = math.ceil((n + parity) / 250)
    p = 2 * math.ceil(parity / (2 * w))
    coded = bytearray(carried(blocks, key, n + w * p))
    codec = reedsolo.RSCodec(p, fcr=0, prim=0x11D, generator=2)
    with contextlib.suppress(reedsolo.ReedSolomonError):
        for t in range(w):
            coded[t::w] = codec.decode(coded[t::w])[1]
        return bytes(coded[:n])
    return None


def carried(blocks, key, size):
    g, slots, bits = min(math.ceil(24 * size / len(blocks)), 20), 8 * size + 11, 0
    r = stream(expand(key, "dcdt band"), 20 * len(blocks), "<u8")
    for i, j in np.argwhere(blocks).tolist():
        word = (r[20 * i + j] >> 32) % 2**11 | 2**11 | 1
        bits ^= word << (r[20 * i + j % g] % 2**32 * slots >> 32)
    return np.packbits([bits >> t & 1 for t in range(11, slots)]).tobytes()


def resizing(y, _cb, _cr, finding):
    y = y.T if len(y) > y.shape[1] else y
    height, width = y.shape
    if 896 < width < 1280:
        least, most = ((height + slack) * 1280 / width for slack in (-0.5, 0.5))
        for sent in range(math.ceil(least), math.floor(most) + 1):
            yield from_picture(unboxed(unboxed(y, sent).T, 1280).T, finding)
    yield from_picture(y, finding)


def unboxed(y, count):
    firsts = np.floor(np.arange(len(y) + 1) * count / len(y) + 0.5).astype(int)
    return y.repeat(np.diff(firsts), axis=0)


def from_picture(y, finding):
    rows = 30 * min(max(math.ceil(10 * len(y) / y.shape[1] - 0.2), 1), 10)
    # SciPy's plain transform is four times the sum.
    x = fft.dctn(y)[:rows, :300] / (4 * y.size) * 2560 / 300 * math.sqrt(300 * rows)
    x[: rows // 15, :20] = 0

    def read(key, n, m):
        return likeliest(votes(x.ravel(), key, n, 32 * 2 ** (m / 6)))

    return (read(finding, 22, m) for m in range(16)), read


def votes(band, key, n, step):
    size, count = len(band), 16 * n + 24
    u = np.array(stream(expand(key, "dcdt projections"), size + count, "<u4"))
    spectrum = fft.fft(np.where(u[:size] % 2, -band, band)) / math.sqrt(size)
    h, d, r = spectrum.real - spectrum.imag, size // count, u[size:]
    return np.cos(2 * np.pi * (h[np.arange(count) * d + r % 2**16 % d] / step - (r >> 16) / 2**16))


def likeliest(votes):
    """Viterbi. A register has the newest input in its lowest bit."""
    registers = np.arange(2**13)
    signs = np.array([1 - 2.0 * (np.bitwise_count(registers & g) % 2) for g in (0o10533, 0o17661)])
    scores, choices = np.where(registers[: 2**12], -np.inf, 0), []
    for pair in votes.reshape(-1, 2):
        both = (scores[registers >> 1] + pair @ signs).reshape(2, -1)
        scores = np.maximum(*both)
        choices.append(both[1] > both[0])
    state, bits = 0, []
    for oldest in reversed(choices):
        bits.append(state & 1)
        state = state >> 1 | int(oldest[state]) << 11
    return np.packbits(bits[::-1][:-12]).tobytes()
