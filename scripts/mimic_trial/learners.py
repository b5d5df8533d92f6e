"""The detectors that learn before they give features. They learn from photos of their own."""

from pathlib import Path

import attack
import features
import files
import torch

from dcdt_cli.costs.scheme import Scheme
from dcdt_cli.originals.preparation import Preparation
from dcdt_cli.steganalysis.cache import Cache, digest
from dcdt_cli.steganalysis.case import Case
from dcdt_cli.steganalysis.cnn.training import train
from dcdt_cli.steganalysis.pair import Pair
from dcdt_cli.support.defaults import NETWORK_STEPS

NETWORKS = {"cnn": "mimic", "cnn-plus": "dcdt-plus"}  # and the method that each is trained on
_PAYLOAD = 0.35  # bpnzAC, which is about the budget


def extractor(name, photos, quality, work):
    """The function from a tile to the features of a network or of the attack."""
    torch.set_num_threads(1)
    if name in NETWORKS:
        case = Case(Scheme(NETWORKS[name]), _PAYLOAD, Preparation(quality, files.LONG_SIDE))
        pairs = [Pair(str(photo), digest(Path(photo).read_bytes())) for photo in photos]
        cache = Cache(str(work / "cache"))
        network = train(case, pairs, NETWORK_STEPS, cache, 1, lambda share: None)
        return features.with_network(network, case)
    kept = work / f"attack-{quality}.pt"
    if not kept.exists():
        covers = (files.by_pillow(photo, quality) for photo in photos)
        torch.save(attack.trained(t for data in covers for t in features.tiles_of(data)), kept)
    return attack.extractor(torch.load(kept))
