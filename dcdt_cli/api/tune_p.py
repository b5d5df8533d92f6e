"""Searching for the exponent at which a trained detector errs most."""

from collections.abc import Sequence
from typing import Any

from dcdt_cli.api.arguments import Paths, files_named, path_in, take_batch
from dcdt_cli.api.conditions import conditions_of, started
from dcdt_cli.batch import corpus
from dcdt_cli.batch.inputs import Input
from dcdt_cli.batch.result_files import ResultFiles
from dcdt_cli.coding.payload import check_payload
from dcdt_cli.costs.exponents import rule_text
from dcdt_cli.costs.methods import PAPER_METHOD
from dcdt_cli.costs.own_method import Function
from dcdt_cli.steganalysis import classify, detectors, tuning
from dcdt_cli.steganalysis.case import Case
from dcdt_cli.steganalysis.experiment import Experiment
from dcdt_cli.steganalysis.own_code import with_own_code
from dcdt_cli.steganalysis.pair import Pair
from dcdt_cli.steganalysis.results import Curve, Details, Result, Trial
from dcdt_cli.support.defaults import DEFAULT_PAYLOAD, PAPER_GRID
from dcdt_cli.support.errors import UsageError
from dcdt_cli.support.files import STREAM, StrPath


def tune_p(
    covers: Paths,
    method: str | Function = PAPER_METHOD,
    payload: float = DEFAULT_PAYLOAD,
    detector: str = "gfr",
    *,
    grid: str | Sequence[float] = PAPER_GRID,
    classifier: str = "ensemble",
    output: StrPath | None = None,
    csv: StrPath | None = None,
    plot: StrPath | None = None,
    **conditions: Any,
) -> list[dict[str, Any]]:
    """Find the exponent at which a trained detector errs most, as `dcdt tune-p` does.

    Parameters
    ----------
    covers, method, payload, detector, classifier, conditions : optional
        As in `evaluate`, with one of each. Your own method is given the exponent if it has a
        parameter `exponent`. Otherwise its costs are raised to that power.
    grid : str or list of float, optional
        The exponents to try, as a list or as "FIRST:LAST:STEP". The default is that of [1]_.
    output : path, optional
        Where to save the rule that fits the best exponents. `exponent` takes that file.
    csv, plot : path, optional
        Where to save the rows, and a chart of them.

    Returns
    -------
    list of dict
        A row for each quality and exponent, as from `evaluate`. `best` marks the best exponent at
        each quality, and `as_good_as_best` those within two standard errors of it.

    Raises
    ------
    UsageError
        If an argument is wrong, or there are too few covers.

    References
    ----------
    .. [1] W. Su, J. Ni, X. Hu and J. Huang, "New design paradigm of distortion cost function for
           efficient JPEG steganography", Signal Processing. :DOI:`10.1016/j.sigpro.2021.108319`

    Examples
    --------
    >>> rows = dcdt.tune_p("covers", detector="dctr", grid=[0.5, 1], classifier="linear")
    >>> [row["exponent"] for row in rows], sum(row["best"] for row in rows)
    ([0.5, 1.0], 1)
    """
    exponents = tuning.grid(grid if isinstance(grid, str) else ",".join(map(str, grid)))
    batch = take_batch(conditions, *files_named(method), force=True)
    setting, rule_file = conditions_of(covers, **conditions), path_in(output)
    if rule_file == STREAM:
        raise UsageError("the rule needs a file; --json prints it too")
    files = ResultFiles(path_in(csv), path_in(plot))
    files.check(batch, rule_file)
    detectors.check(detector)
    classify.check_classifier(classifier)
    check_payload(payload)
    schemes = {p: setting.scheme(method, p) for p in exponents}

    curves = []
    with started(batch, setting) as experiment:
        for quality, pairs in corpus.by_quality(batch, setting).items():
            files.check_against(pairs, rule_file)
            cases = {p: setting.case(scheme, payload, quality) for p, scheme in schemes.items()}
            curve = _curve(experiment, (detector, classifier), cases, quality, pairs)
            experiment.release()
            curves.append(curve)
            for trial in curve.trials:
                batch.tell(trial.fields(), curve if trial is curve.trials[-1] else None)
            if len(cases) > 2 and curve.best in (min(cases), max(cases)):
                batch.reporter.warn(
                    f"at quality {quality} the best p is at the grid's end; widen it with --grid"
                )

    rule = tuning.fit_rule({curve.quality: curve.best for curve in curves})
    batch.reporter.result({"rule": rule._asdict()}, rule)
    if rule_file:
        tuned_on = {"method": schemes[exponents[0]].name, "detector": detector, "payload": payload}
        batch.save(rule_file, rule_text(rule, tuned_on).encode())
    files.save_curves(batch, curves)
    return batch.rows


def _curve(
    experiment: Experiment,
    judge: tuple[str, str],
    cases: dict[float, Case],
    quality: int,
    pairs: list[Pair],
) -> Curve:
    progress, names = experiment.runner.progress, judge[:1]
    all_pairs = pairs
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
