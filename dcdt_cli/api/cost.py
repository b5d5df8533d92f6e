"""The costs of changes, and the probabilities that follow from them."""

import io
import os
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from dcdt_cli.api.arguments import Paths, path_in, paths_in, take_batch, thread_count
from dcdt_cli.api.arrays import as_image
from dcdt_cli.api.covers import covers_of, scheme_of
from dcdt_cli.batch import outputs, per_image
from dcdt_cli.batch.covers import CoverFile, notes_on
from dcdt_cli.batch.per_image import Destination, Product
from dcdt_cli.batch.runner import Row
from dcdt_cli.coding.distortion import Costs
from dcdt_cli.coding.payload import payload_bits
from dcdt_cli.costs import maps, simulation
from dcdt_cli.costs.custom import ReadyCosts, SpatialCost
from dcdt_cli.costs.methods import PAPER_METHOD
from dcdt_cli.costs.own_method import Function
from dcdt_cli.costs.paper.parameters import Parameters
from dcdt_cli.jpeg.image import Image
from dcdt_cli.support import array_files
from dcdt_cli.support.arrays import Float32, frozen
from dcdt_cli.support.defaults import COST_FORMATS, DEFAULT_PAYLOAD
from dcdt_cli.support.errors import UsageError
from dcdt_cli.support.files import STREAM, StrPath

_LOST_DIRECTION = (
    "these costs differ for +1 and -1, and .npy keeps only the lesser of the two;"
    " save .npz or .mat to keep both"
)


class CostReport(NamedTuple):
    """What one image's costs were computed with."""

    method: str
    exponent: float | None
    quality: int
    shape: list[int]

    def fields(self) -> Row:
        """The keys for JSON."""
        return self._asdict()


def cost(
    image: Image,
    method: str | Function = PAPER_METHOD,
    *,
    payload: float = DEFAULT_PAYLOAD,
    exponent: float | StrPath | None = None,
    spatial_cost: SpatialCost | None = None,
    ud_threshold: int = Parameters.threshold,
    ud_penalty: float = Parameters.penalty,
    side_informed: bool = True,
    jobs: int | None = None,
) -> Costs:
    """Compute the cost of changing each luminance coefficient by +1 and by −1.

    Parameters
    ----------
    image : Image
        The cover.
    method : str or callable, optional
        The cost function. The default is that of [1]_, and docs/methods.md lists the others. Your
        own takes an Image, and returns what `simulate` takes as `costs`.
    payload : float, optional
        Bits per non-zero AC coefficient (bpnzAC). Only the costs of "dcdt-plus", "dcdt-hill-ud"
        and "gued" depend on it.
    exponent : float, str or path, optional
        The power to which a DCDT method raises the pixel costs: a number, the path of a rule from
        `dcdt tune-p`, or "gfr", "sca-gfr" or "ccjrm" for the paper's value against that detector.
        By default it is chosen from the image's quality.
    spatial_cost : (H, W) array or callable, optional
        Your own cost on pixels, for DCDT to transform. A callable is given the decoded luminance
        as an (H, W) array of uint8.
    ud_threshold : int, optional
        "dcdt-hill-ud" keeps the plain costs in a block with more trial changes than this.
    ud_penalty : float, optional
        "dcdt-hill-ud" divides the cost of each trial change by this.
    side_informed : bool, optional
        Whether to use the rounding errors of an image that `read` compressed.
    jobs : int, optional
        The threads to use on a large image. By default there is one for each core.

    Returns
    -------
    Costs
        `rho_p1` and `rho_m1`, two read-only (H, W) arrays of float32 with the 8×8 blocks tiled.
        H and W are rounded up to multiples of 8. A cost of 1e10 forbids the change.

    Raises
    ------
    UsageError
        If the method is unknown, or an argument does not suit it.

    References
    ----------
    .. [1] W. Su, J. Ni, X. Hu and J. Huang, "New design paradigm of distortion cost function for
           efficient JPEG steganography", Signal Processing. :DOI:`10.1016/j.sigpro.2021.108319`

    Examples
    --------
    >>> rho_p1, rho_m1 = dcdt.cost(dcdt.read("cover.jpg"), exponent=0.7)
    >>> rho_p1.shape, rho_p1.dtype
    ((200, 264), dtype('float32'))
    """
    scheme = scheme_of(
        method, exponent, "luma", None, spatial_cost, ud_threshold, ud_penalty, side_informed
    )
    plus, minus = simulation.luminance_costs(as_image(image), scheme, payload, thread_count(jobs))
    return Costs(frozen(plus), frozen(minus))


def probabilities(
    image: Image,
    payload: float = DEFAULT_PAYLOAD,
    method: str | Function = PAPER_METHOD,
    *,
    costs: ReadyCosts | None = None,
    exponent: float | StrPath | None = None,
    spatial_cost: SpatialCost | None = None,
    ud_threshold: int = Parameters.threshold,
    ud_penalty: float = Parameters.penalty,
    side_informed: bool = True,
    jobs: int | None = None,
) -> tuple[Float32, Float32]:
    """Compute each luminance coefficient's chance of changing by +1 and by −1.

    These are the probabilities that `simulate` draws from. A detector that knows them is said to
    know the selection channel [1]_.

    Parameters
    ----------
    image : Image
        The cover.
    payload : float, optional
        Bits per non-zero AC coefficient (bpnzAC).
    costs : optional
        As in `simulate`.
    method, exponent, spatial_cost, ud_threshold, ud_penalty, side_informed, jobs : optional
        As in `cost`.

    Returns
    -------
    tuple of two (H, W) ndarrays of float32
        β+ and β−, with the 8×8 blocks tiled.

    Raises
    ------
    CapacityError
        If the coefficients that may change can't carry the payload.
    UsageError
        If an argument is out of range.

    References
    ----------
    .. [1] T. Denemark, M. Boroumand and J. Fridrich, "Steganalysis features for content-adaptive
           JPEG steganography", IEEE Trans. Information Forensics and Security, 2016.

    Examples
    --------
    At half a bit for each of its coefficients, nsF5 changes 11% of them:

    >>> cover = dcdt.read("cover.jpg")
    >>> beta_p1, beta_m1 = dcdt.probabilities(cover, 0.5, "nsf5")
    >>> round(float((beta_p1 + beta_m1).sum()) / cover.nzac, 2)
    0.11
    """
    scheme = scheme_of(
        method, exponent, "luma", costs, spatial_cost, ud_threshold, ud_penalty, side_informed
    )
    return simulation.probabilities(as_image(image), scheme, payload, thread_count(jobs))[0]


def cost_paths(
    images: Paths,
    *,
    output: StrPath | None = None,
    format: str | None = None,
    probabilities: bool = False,
    payload: float = DEFAULT_PAYLOAD,
    **options: Any,
) -> list[Row]:
    """Do what `dcdt cost` does: save the costs of files, as arrays or as heat maps.

    Parameters
    ----------
    images : path or list of paths
        Files and folders.
    output : path, optional
        A file or a folder. By default each result is NAME.cost.npy, beside its image.
    format : {"npy", "npz", "mat", "png"}, optional
        The format of the outputs whose name doesn't give one.
    probabilities : bool, optional
        Save β+ and β− too, in a .npz or .mat file.
    payload : float, optional
        As in `cost`.
    options : keyword arguments, optional
        As in `embed_paths`.

    Returns
    -------
    list of dict
        A row for each image, as from `embed_paths`.

    Examples
    --------
    >>> dcdt.cost_paths("cover.jpg", output="heat.png")[0]["shape"]
    [200, 264]
    """
    if format not in (None, *COST_FORMATS):
        raise UsageError(f"the format must be one of {', '.join(COST_FORMATS)}, not {format!r}")
    batch = take_batch(options)
    opening, path = covers_of(**options), path_in(output)
    suffix = f".{format or ('npz' if probabilities else 'npy')}"
    inputs = opening.find(batch, paths_in(images), ".cost" + suffix)
    tasks = per_image.plan(batch, inputs, [Destination(path, ".cost" + suffix)])
    if path == tasks[0].outputs[0] != STREAM and (os.path.splitext(path)[1] or not format):
        suffix = outputs.suffix_of(path, [f".{name}" for name in COST_FORMATS])
        if format and suffix != f".{format}":
            raise UsageError(f"{path} contradicts --format {format}; drop one of them")
    if probabilities and suffix not in (".npz", ".mat"):
        raise UsageError("--probabilities saves four arrays, so it needs .npz or .mat")
    compute = partial(_cost, suffix, probabilities, payload, batch.threads_for(len(tasks)))
    done = per_image.execute(batch, tasks, opening.read, compute, "cost")
    if any(lost_direction for _, lost_direction in done):
        batch.reporter.warn(_LOST_DIRECTION)
    return batch.rows


def _cost(suffix: str, with_beta: bool, payload: float, threads: int, file: CoverFile) -> Product:
    image, scheme = file.decode(threads), file.scheme
    costs = simulation.luminance_costs(image, scheme, payload, threads)
    exponent = scheme.exponent_at(image.quality)
    report = CostReport(scheme.name, exponent, image.quality, list(costs.rho_p1.shape))
    more = {}
    if with_beta:
        bits = payload_bits(image, payload, "luma")
        (betas,) = (
            simulation.probabilities(image, scheme, payload, threads)
            if scheme.carriers_in(image)
            else simulation.probabilities_at([costs], bits, threads)
        )
        more = dict(zip(("beta_p1", "beta_m1"), betas, strict=True))
    lost_direction = suffix == ".npy" and not np.array_equal(*costs)
    return Product(report, [_encoded(costs, more, suffix)], notes_on(image), lost_direction)


def _encoded(costs: Costs, more: dict[str, Float32], suffix: str) -> bytes:
    if suffix == ".png":
        return maps.heat_map(np.minimum(*costs))
    out = io.BytesIO()
    if suffix == ".npy":
        np.save(out, np.minimum(*costs))
    else:
        array_files.save(out, suffix, costs._asdict() | more)
    return out.getvalue()
