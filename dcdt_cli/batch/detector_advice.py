"""Pointing out when an experiment's covers are open to an attack that it leaves out."""

import contextlib
import math
from collections import Counter
from collections.abc import Sequence

from dcdt_cli.batch.inputs import Input
from dcdt_cli.batch.runner import Batch
from dcdt_cli.originals.preparation import Preparation
from dcdt_cli.sending.recompression import was_recompressed
from dcdt_cli.sending.rounding import is_near_lossless
from dcdt_cli.steganalysis import detectors
from dcdt_cli.steganalysis.pair import Pair
from dcdt_cli.support.errors import DcdtError

_SAMPLE = 12
_FEWEST = 3
_ATTACKS = {
    "recompression": ("recompressed", was_recompressed),
    "rounding": ("near-lossless", is_near_lossless),
}


def advise_detectors(
    batch: Batch,
    pairs: Sequence[Pair],
    quality: int,
    preparation: Preparation,
    chosen: Sequence[str],
) -> None:
    """Look at a few of the covers, and warn of each attack that should join those `chosen`."""
    missing = _ATTACKS.keys() - {part for name in chosen for part in detectors.parts(name)}
    sample = pairs[:: math.ceil(len(pairs) / _SAMPLE)]
    counts: Counter[str] = Counter()
    for pair in sample:
        with contextlib.suppress(DcdtError):  # The experiment itself will name a bad file.
            cover = preparation.apply(Input(pair.cover).read(), "")
            counts.update(name for name in missing if _ATTACKS[name][1](cover))
    for name, count in sorted(counts.items()):
        if count >= _FEWEST:
            batch.reporter.warn(
                f"{count} of {len(sample)} covers sampled at quality {quality} are"
                f" {_ATTACKS[name][0]}, which these detectors can miss; add --detector {name}"
            )
