"""Simulated embedding."""

from functools import partial
from typing import Any

from dcdt_cli.api.arguments import Paths, path_in, paths_in, take_batch, thread_count
from dcdt_cli.api.arrays import as_image
from dcdt_cli.api.covers import covers_of, scheme_of
from dcdt_cli.batch import per_image
from dcdt_cli.batch.covers import CoverFile, stego_product
from dcdt_cli.batch.per_image import Product
from dcdt_cli.batch.runner import Row
from dcdt_cli.coding.payload import check_payload, payload_bits
from dcdt_cli.costs import simulation
from dcdt_cli.costs.custom import ReadyCosts, SpatialCost
from dcdt_cli.costs.methods import PAPER_METHOD
from dcdt_cli.costs.own_method import Function
from dcdt_cli.costs.paper.parameters import Parameters
from dcdt_cli.costs.scheme import Scheme
from dcdt_cli.jpeg.image import Image, planes_of
from dcdt_cli.sending.report import Report, Stego
from dcdt_cli.support.files import StrPath


def simulate(
    cover: Image,
    payload: float,
    *,
    seed: int | None = None,
    method: str | Function = PAPER_METHOD,
    channels: str = "luma",
    costs: ReadyCosts | None = None,
    exponent: float | StrPath | None = None,
    spatial_cost: SpatialCost | None = None,
    ud_threshold: int = Parameters.threshold,
    ud_penalty: float = Parameters.penalty,
    side_informed: bool = True,
    jobs: int | None = None,
) -> Stego:
    """Imitate embedding. The result holds no message.

    Coefficients are changed at random, each as often as the best possible code would change it to
    carry the payload. This is the payload-limited sender of [1]_.

    Parameters
    ----------
    cover : Image
        The image to change.
    payload : float
        Bits per non-zero AC coefficient (bpnzAC) of the channels in use.
    seed : int, optional
        Fixes the draws for each image. Different images still get different draws.
    channels : {"luma", "all"}, optional
        Change the luminance only, or the colour too.
    costs : (H, W) array or a pair of them, optional
        Your own costs on the luminance's coefficients: one array, or those of +1 and −1. Each is
        tiled, or has the shape (rows, columns, 8, 8).
    method, exponent, spatial_cost, ud_threshold, ud_penalty, side_informed, jobs : optional
        As in `cost`.

    Returns
    -------
    Stego
        The cover, with some coefficients changed by ±1, and the command's report as `report`.

    Raises
    ------
    CapacityError
        If the coefficients that may change can't carry the payload.
    UsageError
        If an argument is out of range.

    References
    ----------
    .. [1] T. Filler, J. Judas and J. Fridrich, "Minimizing additive distortion in steganography
           using syndrome-trellis codes", IEEE Trans. Information Forensics and Security, 2011.

    Examples
    --------
    >>> cover = dcdt.read("cover.jpg")
    >>> stego = dcdt.simulate(cover, payload=0.4, seed=1)
    >>> int(abs(stego.coefficients[0] - cover.coefficients[0]).max())
    1
    """
    scheme = scheme_of(
        method, exponent, channels, costs, spatial_cost, ud_threshold, ud_penalty, side_informed
    )
    return _simulated(as_image(cover), scheme, payload, seed, thread_count(jobs))


def simulate_paths(
    covers: Paths,
    payload: float,
    *,
    seed: int | None = None,
    output: StrPath | None = None,
    changes: StrPath | None = None,
    **options: Any,
) -> list[Row]:
    """Do what `dcdt simulate` does: imitate embedding in files, and save the results.

    Parameters
    ----------
    payload, seed : optional
        As in `simulate`.
    covers, output, changes, options : optional
        As in `embed_paths`.

    Returns
    -------
    list of dict
        A row for each cover, as from `embed_paths`.

    Examples
    --------
    >>> len(dcdt.simulate_paths("covers", 0.4, output="stegos"))
    24
    """
    check_payload(payload)
    batch = take_batch(options)
    opening = covers_of(**options)
    tasks = opening.plan_stegos(batch, paths_in(covers), path_in(output), path_in(changes))
    compute = partial(_simulate, payload, seed, changes is not None, batch.threads_for(len(tasks)))
    per_image.execute(batch, tasks, opening.read, compute, "simulate")
    return batch.rows


def _simulated(
    cover: Image, scheme: Scheme, payload: float, seed: int | None, threads: int
) -> Stego:
    stego = simulation.simulate(cover, scheme, payload, seed, threads)
    report = Report.of(cover, stego, scheme, payload_bits(cover, payload, scheme.channels))
    return Stego(planes_of(stego), stego._source, report)


def _simulate(
    payload: float, seed: int | None, with_changes: bool, threads: int, file: CoverFile
) -> Product:
    cover = file.decode(threads)
    stego = _simulated(cover, file.scheme, payload, seed, threads)
    product = stego_product(cover, stego, with_changes)
    if payload and not stego.report.bits:
        cause = "it has so few non-zero AC coefficients that the payload is 0 bits"
        return product._replace(warnings=[*product.warnings, cause])
    return product
