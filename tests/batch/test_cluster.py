"""Against a real Dask scheduler and worker processes, on loopback."""

import contextlib
import logging
import os
import pickle
import signal
import socket
import subprocess
import sys
import time
import warnings
from unittest import mock

import numpy as np
import pytest
from samples import DCDT, fill_folder

import dcdt_cli as dcdt
from dcdt_cli.batch import remote

# Dask serves HTTP from each of its processes, and on a fixed port, even with no dashboard.
NO_HTTP = """
import types, distributed.node
def start_http_server(self, *args, **kwargs):
    self.http_server = types.SimpleNamespace(port=0)
"""
ON_WORKERS = NO_HTTP + "distributed.node.ServerNode.start_http_server = start_http_server\n"


@contextlib.contextmanager
def local_cluster(workers, preload=""):
    import distributed

    names = {}
    exec(NO_HTTP, names)
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with (
        mock.patch.object(distributed.Scheduler, "start_http_server", names["start_http_server"]),
        distributed.LocalCluster(
            n_workers=workers, threads_per_worker=1, preload=ON_WORKERS + preload, **options
        ) as cluster,
    ):
        yield cluster


@pytest.fixture(scope="module")
def client():
    from distributed import Client

    with local_cluster(2) as cluster, Client(cluster) as client:
        yield client


def test_the_cluster_listens_only_where_dask_itself_talks(client):
    import psutil

    workers = client.cluster.scheduler.workers.values()
    needed = [client.scheduler.address, *(a for w in workers for a in (w.address, w.nanny))]
    processes = [psutil.Process(pid) for pid in (os.getpid(), *client.run(os.getpid).values())]
    sockets = [one for process in processes for one in process.net_connections()]
    listening = [f"tcp://{s.laddr.ip}:{s.laddr.port}" for s in sockets if s.status == "LISTEN"]
    assert sorted(listening) == sorted(needed)


def test_a_function_that_cant_reach_the_cluster_gets_one_clear_error(client, here, monkeypatch):
    def only_here(image):
        return np.ones(image.coefficients[0].shape)

    covers = fill_folder(here / "covers", 3)
    options = {"payload": 0.1, "output": "out", "scheduler": client.scheduler.address}
    with pytest.raises(dcdt.UsageError, match=r"can't be sent.*only_here.*top level"):
        dcdt.simulate_paths(covers, method=only_here, **options)
    only_here.__module__, only_here.__qualname__ = "__main__", "only_here"
    monkeypatch.setattr(sys.modules["__main__"], "only_here", only_here, raising=False)
    filters = list(warnings.filters)
    with pytest.raises(dcdt.UsageError, match=r"can't load.*only_here.*top level"):
        dcdt.simulate_paths(covers, method=only_here, **options)
    assert not logging.getLogger("distributed.client").disabled
    assert warnings.filters == filters


def test_results_match_a_local_run_though_a_worker_is_killed(client, cli, here):
    fill_folder(here / "covers", 40, size=128)
    words = "simulate covers --payload 0.4 --seed 3 --method dcdt-mipod"
    victim = min(client.run(os.getpid).values())
    command = [*DCDT, *words.split(), "-o", "remote", "--scheduler", client.scheduler.address]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as child:
        while child.poll() is None and not list(here.glob("remote/*.jpg")):
            time.sleep(0.005)
        os.kill(victim, signal.SIGKILL)
        assert len(list(here.glob("remote/*.jpg"))) < 40
        assert child.communicate(timeout=200)[1] == b""
    assert child.returncode == 0
    cli(f"{words} -o local")
    assert all(
        (here / "remote" / p.name).read_bytes() == p.read_bytes()
        for p in (here / "local").iterdir()
    )


def test_studies_match_a_local_run(client, cli, here):
    (fill_folder(here / "covers", 16) / "bad.jpg").write_bytes(b"")
    remote = ("--scheduler", client.scheduler.address)
    cli("features covers --detector ccjrm --no-cache -o local.npz", status=3)
    assert (
        "bad.jpg"
        in cli("features covers --detector ccjrm --no-cache -o remote.npz", *remote, status=3).err
    )
    assert np.array_equal(np.load("local.npz")["features"], np.load("remote.npz")["features"])
    words = "evaluate covers --detector sca-gfr --classifier linear --payload 1 --no-cache --json"
    assert cli(words, *remote, status=3).out == cli(words, status=3).out


@pytest.mark.parametrize("words", ["embed cover.jpg -m msg.bin", "extract cover.jpg"])
def test_secrets_have_no_way_to_a_cluster(cli, words):
    assert "No such option" in cli(f"{words} --scheduler tcp://127.0.0.1:1", status=2).err


def test_an_absent_scheduler_is_named(cli, monkeypatch):
    monkeypatch.setattr("dcdt_cli.batch.cluster._CONNECT_SECONDS", 0.2)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        assert address in cli("simulate cover.jpg --payload 0.1 --scheduler", address, status=1).err


OTHER_WORKERS = {
    "another dcdt": ("import dcdt_cli; dcdt_cli.__version__ = '9.9'", "has dcdt 9.9"),
    "no dcdt": ("import sys; sys.modules['dcdt_cli'] = None", "another dcdt, or none"),
    "another Python": (
        "import platform; platform.python_version_tuple = lambda: ('3', '99', '0')",
        "on Python 3.99",
    ),
}


@pytest.mark.parametrize(("preload", "cause"), OTHER_WORKERS.values(), ids=OTHER_WORKERS)
def test_an_empty_cluster_and_an_unfit_late_worker_each_get_a_line(here, preload, cause):
    with local_cluster(0, preload) as empty:
        words = f"features cover.jpg --detector dctr -o f.npz --scheduler {empty.scheduler_address}"
        with subprocess.Popen([*DCDT, *words.split()], stderr=subprocess.PIPE, text=True) as child:
            assert "has no workers; waiting" in child.stderr.readline()
            empty.scale(1)
            (line,) = child.stderr.read().splitlines()
        assert len(empty.scheduler.workers) == 1  # The check did not kill it.
    assert (child.returncode, cause in line) == (1, True)
    assert os.listdir(os.environ["DCDT_CACHE"]) == []


def test_each_task_checks_the_worker_that_it_lands_on():
    task = pickle.dumps((abs, -3))
    assert pickle.loads(eval(remote.RUN, {"wanted": remote.identity(), "task": task})) == 3
    assert eval(remote.RUN, {"wanted": "dcdt 9.9", "task": task}) == remote.identity()
