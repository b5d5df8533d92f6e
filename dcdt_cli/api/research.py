"""Costs, simulated embedding, and steganalysis features."""

from functools import cache

import numpy as np

from dcdt_cli.api.arguments import thread_count
from dcdt_cli.api.arrays import as_image
from dcdt_cli.coding.distortion import Costs
from dcdt_cli.coding.payload import DEFAULT_PAYLOAD
from dcdt_cli.costs import simulation as sender
from dcdt_cli.costs.custom import ReadyCosts, SpatialCost
from dcdt_cli.costs.methods import PAPER_METHOD
from dcdt_cli.costs.own_method import Function
from dcdt_cli.costs.paper.dependent import Parameters
from dcdt_cli.costs.scheme import Scheme
from dcdt_cli.jpeg.image import Image, planes_of
from dcdt_cli.steganalysis import detectors
from dcdt_cli.steganalysis.cnn.weights import Weights
from dcdt_cli.steganalysis.selection_channel import selection_channel
from dcdt_cli.support.arrays import AnyArray, Float32, as_tiled, frozen
from dcdt_cli.support.errors import UsageError
from dcdt_cli.support.files import StrPath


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
    parameters = Parameters(ud_threshold, ud_penalty)
    scheme = Scheme(method, exponent, "luma", spatial_cost, None, parameters, side_informed)
    plus, minus = sender.luminance_costs(as_image(image), scheme, payload, thread_count(jobs))
    return Costs(frozen(plus), frozen(minus))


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
) -> Image:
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
    Image
        The cover, with some coefficients changed by ±1.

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
    parameters = Parameters(ud_threshold, ud_penalty)
    scheme = Scheme(method, exponent, channels, spatial_cost, costs, parameters, side_informed)
    return sender.simulate(as_image(cover), scheme, payload, seed, thread_count(jobs))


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
    parameters = Parameters(ud_threshold, ud_penalty)
    scheme = Scheme(method, exponent, "luma", spatial_cost, costs, parameters, side_informed)
    return sender.probabilities(as_image(image), scheme, payload, thread_count(jobs))[0]


def features(
    image: Image,
    detector: str,
    *,
    method: str | Function = PAPER_METHOD,
    payload: float = DEFAULT_PAYLOAD,
    beta: AnyArray | None = None,
    exponent: float | StrPath | None = None,
    spatial_cost: SpatialCost | None = None,
    ud_threshold: int = Parameters.threshold,
    ud_penalty: float = Parameters.penalty,
    side_informed: bool = True,
    network: StrPath | None = None,
) -> Float32:
    """Compute the statistics of the luminance that a detector is trained on.

    Parameters
    ----------
    image : Image
        A cover or a stego image.
    detector : str
        The feature set, such as "gfr" [1]_, or several joined by "+". docs/steganalysis.md lists
        them.
    method, payload : optional
        "sca-gfr", "esi" and "cnn" look hardest where this method would change the image at this
        payload, in bpnzAC. Those change probabilities are called the selection channel.
    beta : (H, W) array, optional
        Your own selection channel: each coefficient's chance of a change in one direction, tiled.
    exponent, spatial_cost, ud_threshold, ud_penalty, side_informed : optional
        As in `cost`.
    network : path, optional
        The trained network for "cnn", from `evaluate` with `save_network`.

    Returns
    -------
    (D,) ndarray of float32
        The features, in the order of the original code.

    Raises
    ------
    UsageError
        If the detector is unknown, or `beta` does not suit the image.
    ImageError
        If the image is too small for the detector.

    References
    ----------
    .. [1] X. Song, F. Liu, C. Yang, X. Luo and Y. Zhang, "Steganalysis of adaptive JPEG
           steganography using 2D Gabor filters", IH&MMSec, 2015.

    Examples
    --------
    >>> dcdt.features(dcdt.read("cover.jpg"), "gfr").shape
    (17000,)
    """
    parameters = Parameters(ud_threshold, ud_penalty)
    scheme = Scheme(method, exponent, "luma", spatial_cost, None, parameters, side_informed)
    image = as_image(image)
    plane = planes_of(image)[0]
    weights = None if network is None else Weights.read(network)
    if beta is None:
        channel = cache(lambda: selection_channel(image, scheme, payload)[0])
        return detectors.extract(plane, detector, channel, weights)
    given, shape = as_tiled(np.asarray(beta, np.float32)), plane.coefficients.shape
    if given.shape != shape or not ((given >= 0) & (given <= 1)).all():
        raise UsageError(f"beta must hold probabilities, in an array of shape {shape}")
    return detectors.extract(plane, detector, lambda: given, weights)
