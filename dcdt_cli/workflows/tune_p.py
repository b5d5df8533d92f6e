"""Searching for the exponent at which a trained detector errs most."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from dcdt_cli.batch.runner import Batch
from dcdt_cli.costs.exponents import Rule
from dcdt_cli.steganalysis import detectors, tuning
from dcdt_cli.workflows import corpus
from dcdt_cli.workflows.experiments import ExperimentOptions, Result


@dataclass(frozen=True)
class Search:
    """The exponents to try for a method, and the detector and payload to judge them by."""

    method: str
    exponents: Sequence[float]
    detector: str
    payload: float
    classifier: str


class Trial(NamedTuple):
    """The result at one exponent, and how it compares with the others at its quality."""

    result: Result
    best: bool
    as_good_as_best: bool

    def fields(self) -> dict[str, object]:
        """The row for JSON or CSV."""
        verdict = {"best": self.best, "as_good_as_best": self.as_good_as_best}
        return {**self.result._asdict(), **verdict}


class Curve(NamedTuple):
    """The trials at one quality, by rising exponent, and the best exponent."""

    quality: int
    trials: list[Trial]
    best: float


def tune_p(batch: Batch, options: ExperimentOptions, search: Search) -> Iterator[Curve]:
    """Yield the curve for each quality of cover. All exponents share their splits and draws."""
    detectors.parts(search.detector)
    schemes = [options.scheme(search.method, p) for p in search.exponents]
    with options.start(batch) as experiment:
        for quality, pairs in corpus.by_quality(batch, options.covers, options.qualities).items():
            cases = [options.case(scheme, search.payload, quality) for scheme in schemes]
            for case in batch.progress(iter(cases), len(cases), "embedding", "exponent"):
                pairs = experiment.prepare(case, pairs, [search.detector])
            steps = batch.progress(iter(cases), len(cases), "training", "exponent")
            scores = {
                p: experiment.score(case, pairs, search.detector, search.classifier)
                for p, case in zip(search.exponents, steps, strict=True)
            }
            best, close = tuning.best(scores), tuning.as_good(scores)
            trials = []
            for case, (p, score) in zip(cases, scores.items(), strict=True):
                result = Result.of(case, search.detector, search.classifier, score)
                trials.append(Trial(result, p == best, p in close))
            yield Curve(quality, trials, best)
            if len(scores) > 2 and best in (min(scores), max(scores)):
                batch.reporter.warn(
                    f"at quality {quality} the best p is at the grid's end; widen it with --grid"
                )


def rule_through(curves: Sequence[Curve]) -> Rule:
    """The linear rule that fits the best exponents."""
    return tuning.fit_rule({curve.quality: curve.best for curve in curves})
