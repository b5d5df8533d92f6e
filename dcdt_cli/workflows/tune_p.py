"""Searching for the exponent at which a trained detector errs most."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from dcdt_cli.batch.inputs import Input
from dcdt_cli.batch.runner import Batch
from dcdt_cli.coding.payload import check_payload
from dcdt_cli.costs.exponents import Rule
from dcdt_cli.costs.own_method import Function
from dcdt_cli.steganalysis import classify, detectors, tuning
from dcdt_cli.steganalysis.case import Case
from dcdt_cli.steganalysis.experiment import Experiment
from dcdt_cli.steganalysis.own_code import with_own_code
from dcdt_cli.steganalysis.pair import Pair
from dcdt_cli.workflows import corpus
from dcdt_cli.workflows.experiments import Details, ExperimentOptions, Result


@dataclass(frozen=True)
class Search:
    """The exponents to try for a method, and the detector and payload to judge them by."""

    method: str | Function
    exponents: Sequence[float]
    detector: str
    payload: float
    classifier: str


class Trial(NamedTuple):
    """The result at one exponent, and how it compares with the others at its quality."""

    result: Result
    best: bool
    as_good_as_best: bool
    details: Details

    def fields(self) -> dict[str, object]:
        """The row for JSON or CSV."""
        verdict = {"best": self.best, "as_good_as_best": self.as_good_as_best}
        return {**self.result._asdict(), **verdict, **self.details._asdict()}


class Curve(NamedTuple):
    """The trials at one quality, by rising exponent, and the best exponent."""

    quality: int
    trials: list[Trial]
    best: float


def tune_p(batch: Batch, options: ExperimentOptions, search: Search) -> Iterator[Curve]:
    """Yield the curve for each quality of cover. All exponents share their splits and draws."""
    detectors.check(search.detector)
    classify.check_classifier(search.classifier)
    check_payload(search.payload)
    schemes = {p: options.scheme(search.method, p) for p in search.exponents}
    with options.start(batch) as experiment:
        for quality, pairs in corpus.by_quality(batch, options).items():
            cases = {p: options.case(own, search.payload, quality) for p, own in schemes.items()}
            curve = _curve(experiment, search, cases, quality, pairs)
            experiment.release()
            yield curve
            if len(cases) > 2 and curve.best in (min(cases), max(cases)):
                batch.reporter.warn(
                    f"at quality {quality} the best p is at the grid's end; widen it with --grid"
                )


def _curve(
    experiment: Experiment,
    search: Search,
    cases: dict[float, Case],
    quality: int,
    pairs: list[Pair],
) -> Curve:
    progress, names = experiment.runner.progress, [search.detector]
    judge, all_pairs = (search.detector, search.classifier), pairs
    # Every exponent is embedded first, so that a cover which fails at one is left out of all.
    for p in progress(iter(cases), len(cases), "embedding", "exponent"):
        case = with_own_code(cases[p], (Input(pair.cover).read for pair in all_pairs))
        cases[p] = experiment.with_network(case, all_pairs, names)
        pairs = experiment.prepare(cases[p], pairs, names)
    steps = progress(iter(cases), len(cases), "training", "exponent")
    outcomes = {p: experiment.test(cases[p], pairs, *judge) for p in steps}
    scores = {p: found.errors() for p, found in outcomes.items()}
    best, close = tuning.best(scores), tuning.as_good(scores)
    trials = []
    for p, case in cases.items():
        result = Result.of(case, quality, *judge, outcomes[p])
        trials.append(Trial(result, p == best, p in close, Details.of(case, outcomes[p])))
    return Curve(quality, trials, best)


def rule_through(curves: Sequence[Curve]) -> Rule:
    """The linear rule that fits the best exponents."""
    return tuning.fit_rule({curve.quality: curve.best for curve in curves})
