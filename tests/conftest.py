import hashlib
import json
import os
import random
import shutil
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings
from samples import jpeg, photo

from dcdt_cli import _kernels
from dcdt_cli.commands import group
from dcdt_cli.envelope import passphrase

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def require(present, reason):
    """Skip without something optional, but never in CI."""
    if not present:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


@pytest.fixture(scope="session")
def shared():
    """Reference outputs and real files, which have no licence to be shipped."""
    folder = Path(os.environ.get("DCDT_TEST_DATA", Path(__file__).parents[2] / "shared"))
    require(folder.is_dir(), f"no reference data at {folder}; set DCDT_TEST_DATA")
    return folder


@pytest.fixture(scope="session")
def libjpeg_tools():
    require(shutil.which("jpegtran"), "cjpeg, djpeg and jpegtran are not installed")


@pytest.fixture(params=_kernels.levels())
def level(request):
    """Runs a test on each kernel level that this processor has."""
    before = _kernels.level()
    _kernels.use(request.param)
    yield request.param
    _kernels.use(before)


@pytest.fixture(autouse=True)
def _clean_environment(monkeypatch, tmp_path_factory):
    monkeypatch.delenv("DCDT_PASSPHRASE", raising=False)
    monkeypatch.setenv("DCDT_CACHE", str(tmp_path_factory.mktemp("cache")))


@pytest.fixture(autouse=True)
def _repeatable_chance(monkeypatch, request):
    """Draw salts and keys from a stream of the test's own, so that no test fails by luck."""
    stream = random.Random(request.node.nodeid + os.environ.get("DCDT_TEST_SEED", ""))
    real, process = os.urandom, os.getpid()

    def urandom(size):
        # Forked workers would all repeat one stream.
        return stream.randbytes(size) if os.getpid() == process else real(size)

    monkeypatch.setattr(os, "urandom", urandom)


@pytest.fixture
def derivations(monkeypatch):
    """The salts that a passphrase is tried with. A quick hash stands in for Argon2id."""
    salts = []

    def derive(secret, salt):
        salts.append(salt)
        return hashlib.sha256(secret + salt).digest()

    monkeypatch.setattr(passphrase, "_derive", derive)
    return salts


@pytest.fixture
def here(tmp_path, monkeypatch):
    """An empty working folder, but for cover.jpg and msg.bin."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "cover.jpg").write_bytes(jpeg(photo(200, 264, colour=True)))
    (tmp_path / "msg.bin").write_bytes(bytes(range(100)))
    return tmp_path


class Ran(NamedTuple):
    status: int
    data: bytes
    err: str

    @property
    def out(self):
        return self.data.decode()

    @property
    def records(self):
        return [json.loads(line) for line in self.out.splitlines()]


@pytest.fixture
def cli(here, capfdbinary):
    """Runs `dcdt WORDS MORE...` in this process, and checks its exit status."""

    def run(words, *more, status=0):
        capfdbinary.readouterr()
        got = group.run([*words.split(), *map(str, more)])
        out, err = capfdbinary.readouterr()
        assert got == status, err.decode()
        return Ran(got, out, err.decode())

    return run
