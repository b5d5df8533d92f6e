"""Measuring how often trained detectors err on each of several embeddings."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

import numpy as np

from dcdt_cli.batch.inputs import Input
from dcdt_cli.batch.runner import Batch
from dcdt_cli.coding.payload import DEFAULT_PAYLOAD, check_payload
from dcdt_cli.costs.exponents import Exponent
from dcdt_cli.costs.methods import METHODS, PAPER_METHOD, split_exponent
from dcdt_cli.costs.own_method import Function
from dcdt_cli.costs.scheme import Scheme
from dcdt_cli.steganalysis import classify, detectors
from dcdt_cli.steganalysis.case import Case
from dcdt_cli.steganalysis.own_code import with_own_code
from dcdt_cli.steganalysis.pair import Pair
from dcdt_cli.support.arrays import Float64
from dcdt_cli.support.errors import UsageError
from dcdt_cli.workflows import corpus
from dcdt_cli.workflows.detector_advice import advise_detectors
from dcdt_cli.workflows.experiments import Details, ExperimentOptions, Result

ROC_POINTS = np.linspace(0, 1, 201)
"""The rates of false alarms at which ROC curves are kept."""


@dataclass(frozen=True)
class Comparison:
    """What to compare. Every method is tried at every payload against every detector."""

    methods: Sequence[str | Function] = ()  # A name may end in ":exponent".
    payloads: Sequence[float] = ()
    detectors: Sequence[str] = ("gfr",)
    classifiers: Sequence[str] = ("ensemble",)
    exponent: Exponent = None  # for the DCDT methods that name none
    coded: bool = False  # whether to embed with the real code, instead of simulating
    height: int | None = None  # of that code, unless the payload is to decide
    stegos: Sequence[str] = ()  # folders of finished stego images to score instead
    network_file: str | None = None  # where to save the network that is trained


class Evaluation(NamedTuple):
    """A result, under the method's or the stego folder's name as it was given."""

    label: str
    result: Result
    coded: bool
    side_informed: bool
    details: Details
    roc: Float64  # the rate of detections at each of ROC_POINTS

    def fields(self) -> dict[str, object]:
        """The row for JSON or CSV."""
        conditions = {"coded": self.coded, "side_informed": self.side_informed}
        return {
            "label": self.label,
            **self.result._asdict(),
            **conditions,
            **self.details._asdict(),
        }


class _Trial(NamedTuple):
    label: str
    case: Case
    quality: int
    pairs: list[Pair]


def evaluate(
    batch: Batch, options: ExperimentOptions, comparison: Comparison
) -> Iterator[Evaluation]:
    """Yield each result as soon as it is known."""
    _check(options, comparison)
    trials = list(_trials(batch, options, comparison))
    if comparison.network_file and len(trials) > 1:
        raise UsageError(
            "--save-network saves one network, so give one method, payload and quality"
        )

    judges = dict.fromkeys(product(comparison.detectors, comparison.classifiers))
    with options.start(batch) as experiment:
        for label, case, quality, pairs in batch.progress(iter(trials), len(trials), "all", "case"):
            case = experiment.with_network(case, pairs, comparison.detectors)
            if comparison.network_file and case.network:
                batch.save(comparison.network_file, case.network.to_bytes())
            usable = experiment.prepare(case, pairs, comparison.detectors)
            for detector, classifier in judges:
                outcomes = experiment.test(case, usable, detector, classifier)
                result = Result.of(case, quality, detector, classifier, outcomes)
                if case.given:
                    stated = case.payload if comparison.payloads else None
                    result = result._replace(method=None, exponent=None, payload=stated)
                conditions = case.coded, options.side_informed
                roc = outcomes.detection_rates(ROC_POINTS)
                yield Evaluation(label, result, *conditions, Details.of(case, outcomes), roc)
            experiment.release()


def _trials(batch: Batch, options: ExperimentOptions, comparison: Comparison) -> Iterator[_Trial]:
    schemes = _schemes(options, comparison)
    payloads = dict.fromkeys(comparison.payloads or [DEFAULT_PAYLOAD])
    for stegos in dict.fromkeys(comparison.stegos) or [None]:
        for quality, pairs in corpus.by_quality(batch, options, stegos).items():
            preparation = options.preparation(quality)
            advise_detectors(batch, pairs, quality, preparation, comparison.detectors)
            for label, payload in product(schemes, payloads):
                case = options.case(schemes[label], payload, quality)
                case = replace(
                    case, coded=comparison.coded, height=comparison.height, given=bool(stegos)
                )
                case = with_own_code(case, (Input(pair.cover).read for pair in pairs))
                yield _Trial(stegos or label, case, quality, pairs)


def _check(options: ExperimentOptions, comparison: Comparison) -> None:
    if not (comparison.detectors and comparison.classifiers):
        raise UsageError("give at least one detector and one classifier")
    for detector in comparison.detectors:
        detectors.check(detector)
    for classifier in comparison.classifiers:
        classify.check_classifier(classifier)
    for payload in comparison.payloads:
        check_payload(payload)
    parts = [part for name in comparison.detectors for part in detectors.parts(name)]
    if (options.network or comparison.network_file) and not any(
        map(detectors.needs_network, parts)
    ):
        raise UsageError("only the cnn detector has a network; add --detector cnn")
    if not comparison.stegos:
        return
    counts = len(comparison.methods), len(comparison.payloads)
    if max(*counts, len(options.qualities)) > 1 or comparison.coded or options.side_informed:
        raise UsageError("--stegos scores finished images, so nothing else is embedded or varied")
    aware = [part for part in parts if detectors.DETECTORS[part].needs_channel]
    if aware and min(counts) < 1:
        raise UsageError(f"with --stegos, {aware[0]} needs the --method and --payload to expect")


def _schemes(options: ExperimentOptions, comparison: Comparison) -> dict[str, Scheme]:
    """The scheme under each label. Functions that share a name are numbered."""
    methods = dict.fromkeys(comparison.methods or [PAPER_METHOD])
    if comparison.exponent is not None and not any(map(_takes_shared_exponent, methods)):
        raise UsageError("--exponent applies to DCDT methods without their own, and there is none")
    schemes: dict[str, Scheme] = {}
    for method in methods:
        exponent = comparison.exponent if _takes_shared_exponent(method) else None
        scheme = options.scheme(method, exponent)
        label = method if isinstance(method, str) else scheme.name
        schemes[f"{label} ({len(schemes) + 1})" if label in schemes else label] = scheme
    return schemes


def _takes_shared_exponent(method: str | Function) -> bool:
    name, own = split_exponent(method) if isinstance(method, str) else (None, None)
    return own is None and name in METHODS and bool(METHODS[name].exponents)
