"""What `evaluate` and `tune-p` share: their options, and the form of a result."""

import contextlib
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from dcdt_cli.batch.runner import Batch
from dcdt_cli.costs.exponents import Exponent
from dcdt_cli.costs.scheme import Scheme
from dcdt_cli.errors import UsageError
from dcdt_cli.steganalysis.cache import Cache
from dcdt_cli.steganalysis.case import Case
from dcdt_cli.steganalysis.classify import SPLITS
from dcdt_cli.steganalysis.experiment import Experiment
from dcdt_cli.steganalysis.scoring import Score


@dataclass(frozen=True)
class ExperimentOptions:
    """The covers of an experiment, and the conditions that all its cases share."""

    covers: Sequence[str]
    qualities: Sequence[int] = ()  # to compress originals at; none if the covers are JPEGs
    side_informed: bool = False
    channel_from_cover: bool = False
    seed: int = 0
    method_parameters: object | None = None
    cache: Cache | None = None

    def __post_init__(self) -> None:
        if self.side_informed and not self.qualities:
            raise UsageError("--side-informed needs originals, and --quality")

    def scheme(self, method: str, exponent: Exponent) -> Scheme:
        """A method under these conditions."""
        return Scheme(
            method, exponent, parameters=self.method_parameters, side_informed=self.side_informed
        )

    def case(self, scheme: Scheme, payload: float, quality: int) -> Case:
        """A simulated embedding under these conditions."""
        return Case(
            scheme,
            payload,
            quality,
            compress=bool(self.qualities),
            seed=self.seed,
            channel_from_cover=self.channel_from_cover,
        )

    @contextlib.contextmanager
    def start(self, batch: Batch) -> Iterator[Experiment]:
        """An experiment on the cache, or else on a temporary one."""
        with contextlib.ExitStack() as stack:
            cache = self.cache or Cache(stack.enter_context(tempfile.TemporaryDirectory()))
            yield Experiment(batch, cache, batch.jobs, batch.reporter.fail)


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
    def of(cls, case: Case, detector: str, classifier: str, score: Score) -> "Result":
        """Sum a score up."""
        return cls(
            method=case.scheme.method,
            exponent=case.exponent,
            payload=case.payload,
            quality=case.quality,
            detector=detector,
            classifier=classifier,
            pe=round(score.mean, 5),
            pe_std=round(score.spread, 5),
            pe_stderr=round(score.standard_error, 5),
            pairs=len(score.by_pair),
            splits=SPLITS,
        )
