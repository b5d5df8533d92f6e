"""A scan that is coded in bands on several threads gives just what one thread gives."""

import re

import numpy as np
import pytest
from samples import jpeg, photo

import dcdt_cli as dcdt
from dcdt_cli.jpeg import bands, markers, reader, writer


@pytest.fixture(autouse=True)
def _every_image_is_large(monkeypatch):
    monkeypatch.setattr(bands, "SMALL", 0)


def with_restarts(colour=True, **options):
    return jpeg(photo(490, 203, colour, top=0), **options)


def outcome(data, threads):
    try:
        image = reader.decode(data, threads)
    except dcdt.ImageError as error:
        return str(error)
    return [plane.tobytes() for plane in image.coefficients], image._source.styles


@pytest.mark.parametrize("threads", [2, 3, 16])
@pytest.mark.parametrize("colour", [False, True])
@pytest.mark.parametrize(
    "options", [{"restart_marker_rows": 1}, {"restart_marker_blocks": 3, "optimize": True}]
)
def test_bands_read_and_write_the_same(threads, colour, options):
    data = with_restarts(colour, **options)
    layout, image = markers.parse(data), reader.decode(data)
    planes = [np.zeros((512, 208), np.int16) for _ in image.coefficients]
    tables = [table.spec for table in layout.tables]
    assert bands.decode(data, layout.scans[0], planes, tables, threads) == image._source.styles[0]
    assert outcome(data, threads) == outcome(data, 1)
    assert writer.encode(image, threads) == data


def test_damage_and_oddities_are_judged_as_on_one_thread():
    data, rng = with_restarts(restart_marker_rows=1), np.random.default_rng(0)
    start = markers.parse(data).scans[0].start
    places = [start + found.start() for found in re.finditer(rb"\xff[\xd0-\xd7]", data[start:])]
    edits = [(place, 0, extra) for place in places for extra in (b"\0", b"\xff", b"\xff\xd7")]
    edits += [(place, 2, b"") for place in places]
    edits += [(place, 1, rng.bytes(1)) for place in rng.integers(start, len(data) - 2, 100)]
    refused = 0
    for place, removed, added in edits:
        odd = data[:place] + added + data[place + removed :]
        assert outcome(odd, 2) == outcome(odd, 1)
        refused += isinstance(outcome(odd, 1), str)
    assert 0 < refused < len(edits)
