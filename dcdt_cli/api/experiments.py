"""Experiments over folders of covers."""

import os
from collections.abc import Iterable, Sequence
from typing import Any

from dcdt_cli.api.arguments import thread_count
from dcdt_cli.api.warning import warn_caller
from dcdt_cli.batch.runner import Batch
from dcdt_cli.coding.payload import DEFAULT_PAYLOAD
from dcdt_cli.costs.methods import PAPER_METHOD
from dcdt_cli.costs.own_method import Function
from dcdt_cli.costs.paper.dependent import Parameters
from dcdt_cli.steganalysis import tuning
from dcdt_cli.steganalysis.cache import Cache, default_folder, limit_of
from dcdt_cli.steganalysis.cnn.weights import Weights
from dcdt_cli.steganalysis.experiment import NETWORK_STEPS
from dcdt_cli.support.errors import DcdtError, UsageError
from dcdt_cli.support.files import StrPath
from dcdt_cli.workflows import evaluate as evaluating
from dcdt_cli.workflows import tune_p as searching
from dcdt_cli.workflows.experiments import ExperimentOptions

Paths = StrPath | Iterable[StrPath]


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
    save_network: StrPath | None = None,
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
    save_network : path, optional
        Where to save the network that "cnn" trains. A file there is replaced.
    conditions : keyword arguments, optional
        The command's options `quality`, `resize`, `side_informed`, `channels`, `tiles`, `seed`,
        `sca_from_cover`, `ud_threshold`, `ud_penalty`, `network`, `network_steps`, `scheduler` and
        `jobs`. `cache` is a folder, or False to keep nothing. `quiet` hides the progress bars.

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
    comparison = evaluating.Comparison(
        _listed(method),
        [float(rate) for rate in _listed(payload)],
        _listed(detector),
        _listed(classifier),
        exponent,
        coded,
        None,
        [os.fspath(folder) for folder in _listed(stegos)],
        None if save_network is None else os.fspath(save_network),
    )
    return [
        row.fields() for row in evaluating.evaluate(*_setting(covers, **conditions), comparison)
    ]


def tune_p(
    covers: Paths,
    method: str | Function = PAPER_METHOD,
    payload: float = DEFAULT_PAYLOAD,
    detector: str = "gfr",
    *,
    grid: str | Sequence[float] = tuning.PAPER_GRID,
    classifier: str = "ensemble",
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
    search = searching.Search(method, exponents, detector, payload, classifier)
    curves = searching.tune_p(*_setting(covers, **conditions), search)
    return [trial.fields() for curve in curves for trial in curve.trials]


def _setting(
    covers: Paths,
    *,
    quality: int | Sequence[int] | None = None,
    resize: int | None = None,
    side_informed: bool = False,
    channels: str = "luma",
    tiles: int | None = None,
    seed: int = 0,
    sca_from_cover: bool = False,
    ud_threshold: int = Parameters.threshold,
    ud_penalty: float = Parameters.penalty,
    network: StrPath | None = None,
    network_steps: int = NETWORK_STEPS,
    cache: StrPath | bool = True,
    scheduler: str | None = None,
    jobs: int | None = None,
    quiet: bool = False,
) -> tuple[Batch, ExperimentOptions]:
    folder = default_folder() if isinstance(cache, bool | None) else os.fspath(cache)
    options = ExperimentOptions(
        covers=[os.fspath(path) for path in _listed(covers)],
        qualities=_listed(quality),
        resize=resize,
        side_informed=side_informed,
        channels=channels,
        tile_side=tiles,
        channel_from_cover=sca_from_cover,
        seed=seed,
        method_parameters=Parameters(ud_threshold, ud_penalty),
        network=None if network is None else Weights.read(network),
        network_steps=network_steps,
        cache=Cache(folder, limit_of()) if cache else None,
    )
    return Batch(_Warnings(), thread_count(jobs), scheduler, quiet, force=True), options


def _listed(value: Any) -> list[Any]:
    if value is None:
        return []
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


class _Warnings:
    """Reports through Python's warnings, and has no standard output."""

    def inform(self, text: str) -> None:
        self.warn(text)

    def warn(self, text: str) -> None:
        warn_caller(text)

    def fail(self, path: str, failure: DcdtError) -> None:
        self.warn(f"{path} is left out: {failure}")

    def reserve_stdout(self) -> None:
        raise UsageError("the library writes only to files, so '-' is no name for an output")

    def write(self, data: bytes) -> None:
        self.reserve_stdout()
