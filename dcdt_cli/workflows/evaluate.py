"""Measuring how often trained detectors err on each of several embeddings."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

from dcdt_cli.batch.runner import Batch
from dcdt_cli.costs.methods import PAPER_METHOD, method_named
from dcdt_cli.costs.scheme import Scheme
from dcdt_cli.errors import UsageError
from dcdt_cli.simulator.payload import DEFAULT_PAYLOAD
from dcdt_cli.steganalysis import detectors
from dcdt_cli.workflows import corpus
from dcdt_cli.workflows.detector_advice import advise_detectors
from dcdt_cli.workflows.experiments import ExperimentOptions, Result


@dataclass(frozen=True)
class Comparison:
    """What to compare. Every method is tried at every payload against every detector."""

    methods: Sequence[str] = ()  # each a name, or "name:exponent"
    payloads: Sequence[float] = ()
    detectors: Sequence[str] = ("gfr",)
    classifiers: Sequence[str] = ("ensemble",)
    exponent: str | None = None  # for the DCDT methods that name none
    height: int | None = None  # of a real code to embed with, instead of simulating
    stegos: Sequence[str] = ()  # folders of finished stego images to score instead


class Evaluation(NamedTuple):
    """A result, under the method's or the stego folder's name as it was given."""

    label: str
    result: Result
    coded: bool
    side_informed: bool

    def fields(self) -> dict[str, object]:
        """The row for JSON or CSV."""
        conditions = {"coded": self.coded, "side_informed": self.side_informed}
        return {"label": self.label, **self.result._asdict(), **conditions}


def evaluate(
    batch: Batch, options: ExperimentOptions, comparison: Comparison
) -> Iterator[Evaluation]:
    """Yield each result as soon as it is known."""
    _check(options, comparison)
    schemes = _schemes(options, comparison)
    payloads = dict.fromkeys(comparison.payloads or [DEFAULT_PAYLOAD])
    settings = []
    for stegos in dict.fromkeys(comparison.stegos) or [None]:
        groups = corpus.by_quality(batch, options.covers, options.qualities, stegos)
        for quality, pairs in groups.items():
            advise_detectors(batch, pairs, quality, bool(options.qualities), comparison.detectors)
            for label, payload in product(schemes, payloads):
                case = options.case(schemes[label], payload, quality)
                case = replace(case, height=comparison.height, given=bool(stegos))
                settings.append((stegos or label, case, pairs))

    judges = dict.fromkeys(product(comparison.detectors, comparison.classifiers))
    with options.start(batch) as experiment:
        for label, case, pairs in batch.progress(iter(settings), len(settings), "all", "case"):
            usable = experiment.prepare(case, pairs, comparison.detectors)
            for detector, classifier in judges:
                score = experiment.score(case, usable, detector, classifier)
                result = Result.of(case, detector, classifier, score)
                if case.given:
                    stated = case.payload if comparison.payloads else None
                    result = result._replace(method=None, exponent=None, payload=stated)
                yield Evaluation(label, result, case.height is not None, options.side_informed)


def _check(options: ExperimentOptions, comparison: Comparison) -> None:
    parts = [part for name in comparison.detectors for part in detectors.parts(name)]
    if not comparison.stegos:
        return
    counts = len(comparison.methods), len(comparison.payloads)
    if max(*counts, len(options.qualities)) > 1 or comparison.height or options.side_informed:
        raise UsageError("--stegos scores finished images, so nothing else is embedded or varied")
    aware = [part for part in parts if detectors.DETECTORS[part].needs_channel]
    if aware and min(counts) < 1:
        raise UsageError(f"with --stegos, {aware[0]} needs the --method and --payload to expect")


def _schemes(options: ExperimentOptions, comparison: Comparison) -> dict[str, Scheme]:
    schemes = {}
    exponent_used = False
    for label in comparison.methods or [PAPER_METHOD]:
        name, _, own = label.partition(":")
        takes_shared = bool(method_named(name).exponents) and not own
        exponent_used |= takes_shared
        schemes[label] = options.scheme(name, comparison.exponent if takes_shared else own or None)
    if comparison.exponent and not exponent_used:
        raise UsageError("--exponent applies to DCDT methods without their own, and there is none")
    return schemes
