"""What `evaluate` and `tune-p` share: their options, and the form of a result."""

import contextlib
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dcdt_cli.batch.runner import Batch
from dcdt_cli.costs.exponents import Exponent
from dcdt_cli.costs.own_method import Function
from dcdt_cli.costs.scheme import Scheme
from dcdt_cli.originals.load import check_options
from dcdt_cli.originals.preparation import Preparation
from dcdt_cli.steganalysis import tiles
from dcdt_cli.steganalysis.cache import Cache
from dcdt_cli.steganalysis.case import Case
from dcdt_cli.steganalysis.cnn.weights import Weights
from dcdt_cli.steganalysis.experiment import NETWORK_STEPS, Experiment
from dcdt_cli.steganalysis.scoring import Outcomes
from dcdt_cli.support.errors import UsageError

FALSE_ALARMS = 0.05
"""The rate of false alarms at which the miss rate is reported."""

_DIGITS = 5


@dataclass(frozen=True)
class ExperimentOptions:
    """The covers of an experiment, and the conditions that all its cases share."""

    covers: Sequence[str]
    qualities: Sequence[int] = ()  # to compress the pictures at; none if they are used as they are
    resize: int | None = None
    side_informed: bool = False
    channels: str = "luma"
    tile_side: int | None = None
    channel_from_cover: bool = False
    seed: int = 0
    method_parameters: object | None = None
    network: Weights | None = None  # to use instead of training one for each case
    network_steps: int = NETWORK_STEPS
    cache: Cache | None = None

    def __post_init__(self) -> None:
        for quality in (None, *self.qualities):
            check_options(quality, self.resize)
        if self.side_informed and not (self.qualities or self.resize):
            raise UsageError("--side-informed needs originals and --quality, or --resize")
        if self.tile_side is not None:
            tiles.check_side(self.tile_side)
        if self.seed < 0 or self.network_steps < 1:
            raise UsageError("the seed must be 0 or more, and the network's steps 1 or more")

    def preparation(self, quality: int) -> Preparation:
        """How a file becomes a cover of this quality."""
        return Preparation(quality, self.resize) if self.qualities or self.resize else Preparation()

    def scheme(self, method: str | Function, exponent: Exponent) -> Scheme:
        """A method under these conditions."""
        return Scheme(
            method,
            exponent,
            self.channels,
            parameters=self.method_parameters,
            side_informed=self.side_informed,
        )

    def case(self, scheme: Scheme, payload: float, quality: int) -> Case:
        """A simulated embedding under these conditions."""
        return Case(
            scheme,
            payload,
            self.preparation(quality),
            seed=self.seed,
            channel_from_cover=self.channel_from_cover,
            tile_side=self.tile_side,
            network=self.network,
        )

    @contextlib.contextmanager
    def start(self, batch: Batch) -> Iterator[Experiment]:
        """An experiment on the cache, or else on a temporary one."""
        with contextlib.ExitStack() as stack:
            cache = self.cache or Cache(stack.enter_context(tempfile.TemporaryDirectory()))
            yield Experiment(batch, cache, batch.jobs, batch.reporter.fail, self.network_steps)
            cache.trim()


class Result(NamedTuple):
    """One detector's error on one case. Error rates are fractions."""

    method: str | None
    exponent: float | None
    payload: float | None
    quality: int
    detector: str
    classifier: str
    pe: float
    pe_std: float
    pe_stderr: float
    pairs: int
    splits: int

    @classmethod
    def of(
        cls, case: Case, quality: int, detector: str, classifier: str, outcomes: Outcomes
    ) -> "Result":
        """Sum the outcomes up."""
        score = outcomes.errors()
        return cls(
            method=case.scheme.name,
            exponent=case.scheme.exponent_at(quality),
            payload=case.payload,
            quality=quality,
            detector=detector,
            classifier=classifier,
            pe=round(score.mean, _DIGITS),
            pe_std=round(score.spread, _DIGITS),
            pe_stderr=round(score.standard_error, _DIGITS),
            pairs=len(score.by_pair),
            splits=len(score.by_split),
        )


class Details(NamedTuple):
    """More measures of a result. The last four are None unless the photos were cut into tiles."""

    auc: float
    miss_rate: float
    tiles: int | None = None
    pe_photo: float | None = None
    pe_photo_stderr: float | None = None
    auc_photo: float | None = None

    @classmethod
    def of(cls, case: Case, outcomes: Outcomes) -> "Details":
        """Sum the outcomes up."""
        (found,) = outcomes.detection_rates(np.array([FALSE_ALARMS])).tolist()
        details = cls(round(outcomes.area_under_curve(), _DIGITS), round(1 - found, _DIGITS))
        if case.tile_side is None:
            return details
        photos = outcomes.pooled()
        score = photos.errors()
        return details._replace(
            tiles=len(outcomes.photos),
            pe_photo=round(score.mean, _DIGITS),
            pe_photo_stderr=round(score.standard_error, _DIGITS),
            auc_photo=round(photos.area_under_curve(), _DIGITS),
        )
