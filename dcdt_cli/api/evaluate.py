"""Measuring how often trained detectors err on each of several embeddings."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any, NamedTuple

from dcdt_cli.api.arguments import Paths, files_named, listed, path_in, take_batch
from dcdt_cli.api.conditions import conditions_of, started
from dcdt_cli.batch import corpus
from dcdt_cli.batch.detector_advice import advise_detectors
from dcdt_cli.batch.inputs import Input
from dcdt_cli.batch.result_files import ResultFiles
from dcdt_cli.batch.runner import Batch
from dcdt_cli.coding.payload import check_payload
from dcdt_cli.costs.exponents import Exponent
from dcdt_cli.costs.methods import METHODS, NOISE_METHOD, PAPER_METHOD, split_exponent
from dcdt_cli.costs.own_method import Function
from dcdt_cli.costs.scheme import Scheme
from dcdt_cli.modes.table import level
from dcdt_cli.sending import surviving
from dcdt_cli.steganalysis import classify, detectors
from dcdt_cli.steganalysis.case import Case
from dcdt_cli.steganalysis.conditions import Conditions
from dcdt_cli.steganalysis.own_code import with_own_code
from dcdt_cli.steganalysis.pair import Pair
from dcdt_cli.steganalysis.results import ROC_POINTS, Details, Evaluation, Result
from dcdt_cli.support.defaults import DEFAULT_PAYLOAD
from dcdt_cli.support.errors import UsageError
from dcdt_cli.support.files import STREAM, StrPath


@dataclass(frozen=True)
class Comparison:
    """What to compare. Every method is tried at every payload against every detector."""

    methods: Sequence[str | Function] = ()  # A name may end in ":exponent".
    payloads: Sequence[float] = ()
    detectors: Sequence[str] = ("gfr",)
    classifiers: Sequence[str] = ("ensemble",)
    exponent: Exponent = None  # for the DCDT methods that name none
    coded: bool = False  # whether to embed with the real code, instead of simulating
    height: int | None = None  # of that code
    stegos: Sequence[str] = ()  # folders of finished stego images to score instead
    network_file: str | None = None  # where to save the network that is trained


class _Run(NamedTuple):
    label: str
    case: Case
    quality: int
    pairs: list[Pair]


def evaluate(
    covers: Paths,
    method: str | Function | Sequence[str | Function] | None = None,
    payload: float | Sequence[float] | None = None,
    detector: str | Sequence[str] = "gfr",
    *,
    classifier: str | Sequence[str] = "ensemble",
    stegos: Paths | None = None,
    exponent: float | StrPath | None = None,
    coded: bool = False,
    height: int | None = None,
    save_network: StrPath | None = None,
    csv: StrPath | None = None,
    plot: StrPath | None = None,
    roc: StrPath | None = None,
    **conditions: Any,
) -> list[dict[str, Any]]:
    """Measure how often trained detectors err, as `dcdt evaluate` does.

    Each detector is trained on half of the covers and their stego images, and tested on the rest,
    ten times over [1]_. Where an argument is a list, every combination is tried.

    Parameters
    ----------
    covers : path or list of paths
        Folders or files. Each JPEG quality among them is scored apart.
    method : str or callable, or a list, optional
        As in `cost`, and "dcdt-hill" by default. "name:0.7" gives one method its own exponent.
    payload : float or a list, optional
        Bits per non-zero AC coefficient (bpnzAC), and 0.4 by default.
    detector : str or a list, optional
        As in `features`.
    classifier : {"ensemble", "linear"} or a list, optional
        The ensemble of [1]_, or one ridge-regularized discriminant.
    stegos : path or list of paths, optional
        Folders of finished stego images to score, which pair with the covers by name.
    exponent : float, str or path, optional
        As in `cost`, for the DCDT methods that name none.
    coded : bool, optional
        Embed random bits with the real code, instead of simulating.
    height : int, optional
        The height of that code, as in `embed`.
    save_network : path, optional
        Where to save the network that "cnn" trains.
    csv, plot, roc : path, optional
        Where to save the rows, a chart of the errors, and the ROC curves.
    conditions : keyword arguments, optional
        The command's options `quality`, `resize`, `side_informed`, `channels`, `tiles`, `seed`,
        `sca_from_cover`, `ud_threshold`, `ud_penalty`, `network`, `network_steps`, `device`,
        `scheduler` and `jobs`. `cache` is a folder, or False to keep nothing, and `cache_limit` its
        size in GB. `quiet` hides the progress bars. Files are replaced unless `force` is False.
        `survive` embeds real messages at that level, against Pillow's plain saves. Without a
        `payload`, each has 300 bytes for "recompression" and 200 for "resizing".

    Returns
    -------
    list of dict
        A row for each result, with the keys of the command's JSON. `pandas.DataFrame` takes the
        list as it is. `pe` is the error, from 0 to about 0.5, and `pe_stderr` its standard error.

    Raises
    ------
    UsageError
        If an argument is wrong, or there are too few covers.

    Warns
    -----
    UserWarning
        For each cover that is left out, and when the result should be read with care.

    References
    ----------
    .. [1] J. Kodovský, J. Fridrich and V. Holub, "Ensemble classifiers for steganalysis of digital
           media", IEEE Trans. Information Forensics and Security, 2012.

    Examples
    --------
    >>> rows = dcdt.evaluate("covers", ["uerd", "nsf5"], 0.5, "dctr", classifier="linear")
    >>> [(row["method"], row["pe"] < 0.5) for row in rows]
    [('uerd', True), ('nsf5', True)]
    """
    comparison = Comparison(
        listed(method),
        [float(rate) for rate in listed(payload)],
        listed(detector),
        listed(classifier),
        exponent,
        coded,
        height,
        [os.fspath(folder) for folder in listed(stegos)],
        path_in(save_network),
    )
    batch = take_batch(conditions, *files_named(comparison.methods, exponent), force=True)
    files = ResultFiles(path_in(csv), path_in(plot), path_in(roc))
    rows = _evaluate(batch, conditions_of(covers, **conditions), comparison, files)
    files.save_evaluations(batch, rows)
    return batch.rows


def _evaluate(
    batch: Batch, conditions: Conditions, comparison: Comparison, files: ResultFiles
) -> list[Evaluation]:
    """Tell each result as soon as it is known."""
    _check(conditions, comparison)
    files.check(batch, comparison.network_file)
    runs = list(_runs(batch, conditions, comparison))
    files.check_against([pair for run in runs for pair in run.pairs], comparison.network_file)
    if comparison.network_file and len(runs) > 1:
        raise UsageError(
            "--save-network saves one network, so give one method, payload and quality"
        )

    judges, rows = dict.fromkeys(product(comparison.detectors, comparison.classifiers)), []
    with started(batch, conditions) as experiment:
        for label, case, quality, pairs in batch.progress(iter(runs), len(runs), "all", "case"):
            case = experiment.with_network(case, pairs, comparison.detectors)
            if comparison.network_file and case.network:
                batch.save(comparison.network_file, case.network.to_bytes())
            usable = experiment.prepare(case, pairs, comparison.detectors)
            for detector, classifier in judges:
                outcomes = experiment.test(case, usable, detector, classifier)
                result = Result.of(case, quality, detector, classifier, outcomes)
                if case.message_bytes:
                    result = result._replace(payload=None)
                if case.given:
                    stated = case.payload if comparison.payloads else None
                    result = result._replace(method=None, exponent=None, payload=stated)
                how = case.coded or bool(conditions.survive), conditions.side_informed
                roc = outcomes.detection_rates(ROC_POINTS)
                rows.append(Evaluation(label, result, *how, Details.of(case, outcomes), roc))
                batch.tell(rows[-1].fields(), rows[-1])
            experiment.release()
    return rows


def _runs(batch: Batch, conditions: Conditions, comparison: Comparison) -> Iterator[_Run]:
    schemes = _schemes(conditions, comparison)
    payloads = dict.fromkeys(comparison.payloads or [DEFAULT_PAYLOAD])
    for stegos in dict.fromkeys(comparison.stegos) or [None]:
        for quality, pairs in corpus.by_quality(batch, conditions, stegos).items():
            preparation = conditions.preparation(quality)
            advise_detectors(batch, pairs, quality, preparation, comparison.detectors)
            for label, payload in product(schemes, payloads):
                case = conditions.case(schemes[label], payload, quality)
                case = replace(
                    case, coded=comparison.coded, height=comparison.height, given=bool(stegos)
                )
                if conditions.survive and not comparison.payloads:
                    case = replace(case, message_bytes=level(conditions.survive).USUAL_BYTES)
                case = with_own_code(case, (Input(pair.cover).read for pair in pairs))
                yield _Run(stegos or label, case, quality, pairs)


def _check(conditions: Conditions, comparison: Comparison) -> None:
    has_wish = bool(comparison.methods) or comparison.exponent is not None
    given = {
        "method": has_wish,
        "height": comparison.height,
        "channels": conditions.channels == "all",
    }
    surviving.check(conditions.survive, given)
    if comparison.height and not comparison.coded:
        raise UsageError("--height applies to real codes; add --coded")
    if comparison.network_file == STREAM:
        raise UsageError("--save-network needs a file")
    if not (comparison.detectors and comparison.classifiers):
        raise UsageError("give at least one detector and one classifier")
    for detector in comparison.detectors:
        detectors.check(detector)
    for classifier in comparison.classifiers:
        classify.check_classifier(classifier)
    for payload in comparison.payloads:
        check_payload(payload)
    parts = [part for name in comparison.detectors for part in detectors.parts(name)]
    if (conditions.network or conditions.device or comparison.network_file) and not any(
        map(detectors.needs_network, parts)
    ):
        raise UsageError("only the cnn detector has a network; add --detector cnn")
    if not comparison.stegos:
        return
    counts = len(comparison.methods), len(comparison.payloads)
    if max(*counts, len(conditions.qualities)) > 1 or comparison.coded or conditions.side_informed:
        raise UsageError("--stegos scores finished images, so nothing else is embedded or varied")
    aware = [part for part in parts if detectors.DETECTORS[part].needs_channel]
    if aware and min(counts) < 1:
        raise UsageError(f"with --stegos, {aware[0]} needs the --method and --payload to expect")


def _schemes(conditions: Conditions, comparison: Comparison) -> dict[str, Scheme]:
    """The scheme under each label. Functions that share a name are numbered."""
    if conditions.survive and not comparison.methods:
        return {conditions.survive: conditions.scheme(NOISE_METHOD, comparison.exponent)}
    methods = dict.fromkeys(comparison.methods or [PAPER_METHOD])
    if comparison.exponent is not None and not any(map(_takes_shared_exponent, methods)):
        raise UsageError("--exponent applies to DCDT methods without their own, and there is none")
    schemes: dict[str, Scheme] = {}
    for method in methods:
        exponent = comparison.exponent if _takes_shared_exponent(method) else None
        scheme = conditions.scheme(method, exponent)
        label = method if isinstance(method, str) else scheme.name
        schemes[f"{label} ({len(schemes) + 1})" if label in schemes else label] = scheme
    return schemes


def _takes_shared_exponent(method: str | Function) -> bool:
    name, own = split_exponent(method) if isinstance(method, str) else (None, None)
    return own is None and name in METHODS and bool(METHODS[name].exponents)
