"""The neural detector, trained very briefly."""

import pickle
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import torch
from samples import fill_folder
from torch.utils._python_dispatch import TorchDispatchMode

import dcdt_cli as dcdt
from dcdt_cli.costs.scheme import Scheme
from dcdt_cli.jpeg import dct
from dcdt_cli.jpeg.plane import Plane
from dcdt_cli.steganalysis.cache import Cache, digest
from dcdt_cli.steganalysis.case import Case
from dcdt_cli.steganalysis.cnn import examples, training
from dcdt_cli.steganalysis.cnn.network import Network
from dcdt_cli.steganalysis.cnn.weights import Weights
from dcdt_cli.steganalysis.extractors import cnn
from dcdt_cli.steganalysis.pair import Pair

CASE = Case(Scheme("uerd"), 1.0)


@pytest.fixture
def pairs(here, monkeypatch):
    monkeypatch.setattr(training, "_BATCH", 4)
    paths = sorted(fill_folder(here / "covers", 32, size=64).iterdir())
    return [Pair(str(path), digest(path.read_bytes())) for path in paths]


def train(pairs, steps, folder, advance=lambda share: None, device="cpu"):
    return training.train(CASE, pairs, steps, Cache(folder), 1, advance, device)


def test_it_learns_which_way_coefficients_changed_in_covers_that_it_has_not_seen(pairs):
    network = Network.of(train(pairs[:24], 100, "cache"))
    unseen = examples.ExampleSource(CASE, pairs[24:]).draw(
        16, np.random.default_rng(0), lambda: None
    )
    places, log_odds, _ = network(unseen.view)
    changes = unseen.changes.ravel()[places]
    guesses = np.sign((log_odds[:, 0] - log_odds[:, 1]).numpy(force=True))
    assert (guesses == changes)[changes != 0].mean() > 0.68


def test_a_killed_training_resumes_to_the_same_network(pairs, monkeypatch):
    monkeypatch.setattr(training, "_STEPS_IN_ROUND", 3)

    def interrupt(share):
        if share > 0.5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        train(pairs, 8, "cache", interrupt)
    shares = []
    assert train(pairs, 8, "cache", shares.append).digest == train(pairs, 8, "other").digest
    assert min(filter(None, shares)) == 4 / 8


class MetaAsGpu(TorchDispatchMode):
    """PyTorch's device without data stands in for a GPU, and mixes with the processor no more."""

    def __init__(self):
        super().__init__()
        self.calls = 0

    def __torch_dispatch__(self, function, types, args=(), kwargs=None):
        aten, kwargs = torch.ops.aten, kwargs or {}
        given = [x for arg in args for x in (arg if isinstance(arg, list) else [arg])]
        devices = {x.device.type for x in given if isinstance(x, torch.Tensor) and x.ndim}
        assert len(devices) < 2 or function is aten.copy_.default, function
        if "meta" in devices:
            self.calls += 1
            if function is aten.nonzero.default:
                return torch.empty((5, args[0].ndim), dtype=torch.long, device="meta")
            if kwargs.get("device") == torch.device("cpu"):
                return torch.zeros(args[0].shape, dtype=args[0].dtype)
        return function(*args, **kwargs)


def test_training_on_another_device_saves_its_checkpoints_and_resumes(pairs, monkeypatch):
    monkeypatch.setattr(training, "_STEPS_IN_ROUND", 1)

    def interrupt(share):
        if share > 0.5:
            raise KeyboardInterrupt

    shares = []
    with MetaAsGpu() as gpu:
        with pytest.raises(KeyboardInterrupt):
            train(pairs, 2, "cache", interrupt, "meta")
        weights = train(pairs, 2, "cache", shares.append, "meta")
    assert gpu.calls > 100
    assert list(filter(None, shares)) == [1]
    assert weights.arrays.keys() == Network().state_dict().keys()


@pytest.mark.parametrize("device", ["cuda:99", "abacus", "meta"])
def test_a_device_that_does_not_work_is_named(pairs, cli, device):
    error = cli(f"evaluate covers --detector cnn --device {device}", status=2).err
    assert f"can't use the device '{device}'" in error
    assert "only the cnn" in cli(f"evaluate covers --device {device}", status=2).err


def test_pytorchs_threads_and_random_numbers_are_left_alone(pairs):
    def count_on_a_new_thread():
        with ThreadPoolExecutor(1) as pool:
            return pool.submit(torch.get_num_threads).result()

    before, chance = count_on_a_new_thread(), torch.get_rng_state()
    own, seen = torch.get_num_threads(), set()

    def look(share):
        if share:
            seen.add((torch.get_num_threads(), count_on_a_new_thread()))

    Network.of(training.train(CASE, pairs, 2, Cache("cache"), before + 1, look, "cpu"))
    assert seen == {(before + 1, before)}
    assert torch.get_num_threads() == own
    assert torch.get_rng_state().equal(chance)


def test_a_mirrored_example_is_the_mirrored_picture():
    rng = np.random.default_rng(0)
    y, steps = rng.integers(-5, 6, (64, 64)).astype(np.int16), np.ones((8, 8), np.float32)
    pixels = dct.unrounded(Plane(y, steps))
    mirrors = [sign * np.flip(pixels, axes) for sign in (1, -1) for axes in ((), 0, 1, (0, 1))]
    found = set()
    for _ in range(40):
        crop = examples._mirrored(examples.Examples(y, steps, np.abs(y), np.sign(y)), rng)
        shown = dct.unrounded(Plane(crop.coefficients, steps))
        found.add([np.allclose(shown, mirror, atol=1e-3) for mirror in mirrors].index(True))
        assert np.array_equal(crop.changes * crop.beta, crop.coefficients)
    assert len(found) == 8


def test_a_large_plane_gets_the_same_features_in_pieces(pairs, monkeypatch):
    Path("net.npz").write_bytes(train(pairs, 2, "cache").to_bytes())
    whole = dcdt.features(dcdt.read("cover.jpg"), "cnn", network="net.npz")
    monkeypatch.setattr(cnn, "_PIECE", 64)
    pieced = dcdt.features(dcdt.read("cover.jpg"), "cnn", network="net.npz")
    np.testing.assert_allclose(pieced, whole, atol=1e-3)
    assert np.abs(whole).max() > 0.1


def test_evaluate_trains_a_network_that_can_be_saved_and_used_again(pairs, cli):
    words = "evaluate covers --method uerd --payload 1 --detector cnn --detector cnn+dctr --json"
    words += " --classifier linear"
    trained = cli(f"{words} --network-steps 40 --device cpu --save-network net.npz").records
    assert trained[0]["auc"] > 0.6
    assert len(Weights.read("net.npz").covers) == 8
    assert cli(f"{words} --network net.npz --no-cache").records == trained

    cli("features cover.jpg --detector cnn --network net.npz -o f.npz")
    row = dcdt.features(dcdt.read("cover.jpg"), "cnn", network="net.npz")
    assert np.array_equal(np.load("f.npz")["features"], [row])
    assert (
        "needs a trained network" in cli("features cover.jpg --detector cnn -o g.npz", status=2).err
    )


def test_a_pickle_is_never_loaded_and_a_newer_file_is_named(cli):
    class Trap:
        def __reduce__(self):
            return Path.touch, (Path("ran"),)

    Path("a.npz").write_bytes(pickle.dumps(Trap()))
    np.savez("b.npz", dcdt_network=1, covers=np.array([Trap()]))
    np.savez("c.npz", dcdt_network=2)
    np.savez("d.npz", dcdt_network=1, covers=[], weights=[1.0])
    causes = {"a": "not a network", "b": "not a network", "c": "newer dcdt", "d": "wrong shapes"}
    for name, cause in causes.items():
        words = f"features cover.jpg --detector cnn --network {name}.npz -o f.npz"
        assert cause in cli(words, status=2).err
    assert not Path("ran").exists()


def test_without_pytorch_the_error_says_what_to_install(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "torch", None)
    assert "pip install '.[cnn]'" in cli("evaluate . --detector gfr+cnn", status=2).err
