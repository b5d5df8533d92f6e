"""Where a batch runs, on Linux and where workers are new interpreters."""

import multiprocessing
import os
import subprocess
import sys

import numpy as np
import pytest
from samples import AS_ON_MACOS, fill_folder

import dcdt_cli as dcdt
from dcdt_cli.batch import workers

SIMULATE = 'dcdt.simulate_paths("covers", payload=0.1, output="out", method={}, jobs=2)'
FLAT = "def flat(image): return image.coefficients[0] * 0.0 + 1"


@pytest.fixture
def covers(here):
    return fill_folder(here / "covers", 3)


def test_one_job_starts_no_process(covers):
    seen = []

    def flat(image):
        seen.append(os.getpid())
        return np.ones(image.coefficients[0].shape)

    dcdt.simulate_paths(covers, payload=0.1, output="out", method=flat, jobs=1)
    assert seen == [os.getpid()] * 3


def test_a_batch_runs_inside_a_pools_worker(covers):
    with multiprocessing.get_context("fork").Pool(1) as pool:
        rows = pool.apply(dcdt.capacity_paths, [covers], {"jobs": 2})
    assert rows == dcdt.capacity_paths(covers, jobs=1)


@pytest.mark.parametrize(
    "words",
    [
        "embed covers --text hi -p key --height 6 -o out",
        "inspect covers",
        "simulate covers --payload 0.1 --method own/mine.py:flat -o out",
        "features covers --detector dctr -o f.npz",
    ],
    ids=lambda words: words.split()[0],
)
def test_commands_run_in_new_interpreters(cli, here, monkeypatch, words):
    fill_folder(here / "covers", 2, size=128)
    (here / "own").mkdir()
    (here / "own/mine.py").write_text("from beside_mine import flat")
    (here / "own/beside_mine.py").write_text(FLAT)
    monkeypatch.setattr(workers, "_FORKS", False)
    assert cli(f"{words} -j 2 --json").records


def test_a_lambda_for_new_interpreters_gets_a_clear_error(covers, monkeypatch):
    monkeypatch.setattr(workers, "_FORKS", False)
    with pytest.raises(dcdt.UsageError, match=r"can't be sent.*lambda.*jobs=1"):
        dcdt.simulate_paths(covers, payload=0.1, output="out", method=lambda image: 1, jobs=2)


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        (SIMULATE.format("'uerd'"), "put its calls under `if __name__"),
        (f"if __name__ == '__main__':\n {FLAT}\n {SIMULATE.format('flat')}", "can't load the work"),
    ],
    ids=["no guard", "a function under the guard"],
)
def test_a_script_that_new_interpreters_cant_follow_gets_one_error(covers, here, code, cause):
    (here / "script.py").write_text(f"{AS_ON_MACOS}import dcdt_cli as dcdt\n{code}")
    done = subprocess.run([sys.executable, "script.py"], capture_output=True, text=True)
    assert done.stderr.count("Traceback") == 1
    assert "UsageError" in done.stderr.splitlines()[-1]
    assert cause in done.stderr.splitlines()[-1]
