"""The arguments that `evaluate` and `tune_p` share."""

import contextlib
import os
import tempfile
from collections.abc import Iterator, Sequence

from dcdt_cli.api.arguments import Paths, listed
from dcdt_cli.api.cache import cache_of
from dcdt_cli.batch.runner import Batch
from dcdt_cli.costs.paper.parameters import Parameters
from dcdt_cli.sending import surviving
from dcdt_cli.steganalysis.cache import Cache
from dcdt_cli.steganalysis.cnn.weights import Weights
from dcdt_cli.steganalysis.conditions import Conditions
from dcdt_cli.steganalysis.experiment import Experiment
from dcdt_cli.support.defaults import NETWORK_STEPS
from dcdt_cli.support.files import StrPath


def conditions_of(
    covers: Paths,
    *,
    quality: int | Sequence[int] | None = None,
    resize: int | None = None,
    survive: str | None = None,
    side_informed: bool = False,
    channels: str = "luma",
    tiles: int | None = None,
    seed: int = 0,
    sca_from_cover: bool = False,
    ud_threshold: int = Parameters.threshold,
    ud_penalty: float = Parameters.penalty,
    network: StrPath | None = None,
    network_steps: int = NETWORK_STEPS,
    device: str | None = None,
    cache: StrPath | bool = True,
    cache_limit: float | str | None = None,
) -> Conditions:
    """The settings of an experiment."""
    qualities = listed(quality)
    if survive:
        prepared = [surviving.preparation(survive, own, resize) for own in qualities or [None]]
        qualities, resize = [own.quality for own in prepared], prepared[0].resize
    return Conditions(
        covers=[os.fspath(path) for path in listed(covers)],
        qualities=qualities,
        resize=resize,
        survive=survive,
        side_informed=side_informed or bool(survive),
        channels=channels,
        tile_side=tiles,
        channel_from_cover=sca_from_cover,
        seed=seed,
        method_parameters=Parameters(ud_threshold, ud_penalty),
        network=None if network is None else Weights.read(network),
        network_steps=network_steps,
        device=device,
        cache=cache_of(cache, cache_limit),
    )


@contextlib.contextmanager
def started(batch: Batch, conditions: Conditions) -> Iterator[Experiment]:
    """An experiment on the cache, or else on a temporary one."""
    with contextlib.ExitStack() as stack:
        cache = conditions.cache or Cache(stack.enter_context(tempfile.TemporaryDirectory()))
        training = conditions.network_steps, conditions.device
        yield Experiment(batch, cache, batch.jobs, batch.reporter.fail, *training)
        cache.trim()
