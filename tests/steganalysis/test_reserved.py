"""No split tests on a cover that the network has learnt from."""

import numpy as np
from samples import fill_folder

from dcdt_cli.steganalysis import classify
from dcdt_cli.steganalysis.cache import digest
from dcdt_cli.steganalysis.cnn.network import Network
from dcdt_cli.steganalysis.cnn.weights import Weights


def test_the_networks_own_covers_are_never_tested(cli, here, monkeypatch):
    files = sorted(fill_folder(here / "covers", 16).iterdir())
    learnt = [1, 5, 6, 12]
    arrays = {name: array.numpy() for name, array in Network().state_dict().items()}
    weights = Weights(arrays, tuple(digest(files[number].read_bytes()) for number in learnt))
    (here / "network.npz").write_bytes(weights.to_bytes())
    outcomes, real = [], classify.train_and_test
    monkeypatch.setattr(
        classify, "train_and_test", lambda *a: outcomes.append(real(*a)) or outcomes[-1]
    )

    words = "evaluate covers --detector cnn --detector rounding --network network.npz"
    cli(f"{words} --classifier linear -j 1")
    with_network, without = (np.isfinite(found.scores).any(axis=(0, 1)) for found in outcomes)
    assert np.flatnonzero(~with_network).tolist() == learnt
    assert without[learnt].all()
