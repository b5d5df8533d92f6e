import json

import numpy as np
import pytest
from samples import cover

import dcdt_cli as dcdt
from dcdt_cli.costs.scheme import Scheme
from dcdt_cli.jpeg.quality import estimate_quality

# Saved by version 1 of the format. It must always be read.
RULE_V1 = """{"format": "dcdt-exponent-rule", "version": 1, "qualities": [70, 90],
"exponents": [0.5, 0.9], "tuned_on": {"method": "dcdt-hill", "detector": "gfr", "payload": 0.4}}"""


def test_libjpegs_qualities_are_recognized_exactly():
    assert [cover(8, 8, quality=q).quality for q in range(1, 101)] == list(range(1, 101))


def test_another_table_gets_the_quality_of_like_coarseness():
    table = cover(8, 8, quality=85).quant_tables[0]
    assert estimate_quality(table.T) == 85
    assert estimate_quality(np.full((8, 8), 2)) == 99


@pytest.mark.parametrize(
    ("method", "exponent", "quality", "p"),
    [
        ("dcdt-hill", None, 50, 0.48),
        ("dcdt-hill", None, 85, 0.68),
        ("dcdt-hill", None, 100, 0.88),
        ("dcdt-hill", "gfr", 95, 1.1),
        ("dcdt-hill", "sca-gfr", 85, 0.6),
        ("dcdt-hill", "ccjrm", 75, 0.7),
        ("dcdt-hill", "0.25", 75, 0.25),
        ("dcdt-suniward", None, 95, 2.0),
        ("dcdt-suniward", "ccjrm", 75, 1.2),
        ("dcdt-mipod", None, 95, 0.7),
        ("uerd", None, 75, None),
    ],
)
def test_the_exponent_is_the_papers(method, exponent, quality, p):
    assert Scheme(method, exponent).exponent_at(quality) == p


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_a_saved_rule_is_read(tmp_path, encoding):
    path = tmp_path / "rule.json"
    path.write_text(RULE_V1, encoding, newline="\r\n")
    found = [Scheme(exponent=path).exponent_at(q) for q in (60, 80, 99)]
    assert found == [0.5, 0.7, 0.9]


@pytest.mark.parametrize(
    "edit",
    [
        {"version": 2},
        {"format": "x"},
        {"qualities": [90, 70]},
        {"exponents": [1]},
        {"exponents": ["1", 2]},
    ],
)
def test_a_bad_rule_is_refused(tmp_path, edit):
    path = tmp_path / "rule.json"
    path.write_text(json.dumps(json.loads(RULE_V1) | edit))
    with pytest.raises(dcdt.UsageError, match=r"rule\.json"):
        Scheme(exponent=path)


@pytest.mark.parametrize(
    ("method", "p"), [("dcdt-hill", -1), ("dcdt-hill", "nan"), ("dcdt-hill", "x"), ("uerd", 1)]
)
def test_a_bad_exponent_is_refused(method, p):
    with pytest.raises(dcdt.UsageError, match="exponent"):
        Scheme(method, p)
