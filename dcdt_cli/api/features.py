"""Steganalysis features."""

import functools
import os
from typing import Any

import numpy as np

from dcdt_cli.api.arguments import Paths, paths_in, take_batch
from dcdt_cli.api.arrays import as_image
from dcdt_cli.api.cache import cache_of
from dcdt_cli.api.covers import covers_of, scheme_of
from dcdt_cli.batch import outputs
from dcdt_cli.batch.features import feature_table
from dcdt_cli.batch.runner import Row
from dcdt_cli.costs.custom import SpatialCost
from dcdt_cli.costs.methods import PAPER_METHOD
from dcdt_cli.costs.own_method import Function
from dcdt_cli.costs.paper.parameters import Parameters
from dcdt_cli.jpeg.image import Image, planes_of
from dcdt_cli.steganalysis import detectors, feature_rows
from dcdt_cli.steganalysis.case import Case
from dcdt_cli.steganalysis.cnn.weights import Weights
from dcdt_cli.steganalysis.selection_channel import selection_channel
from dcdt_cli.support import array_files, files
from dcdt_cli.support.arrays import AnyArray, Float32, as_tiled
from dcdt_cli.support.defaults import DEFAULT_PAYLOAD
from dcdt_cli.support.errors import UsageError
from dcdt_cli.support.files import StrPath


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
    scheme = scheme_of(
        method, exponent, "luma", None, spatial_cost, ud_threshold, ud_penalty, side_informed
    )
    image = as_image(image)
    plane = planes_of(image)[0]
    weights = None if network is None else Weights.read(network)
    if beta is None:
        channel = functools.cache(lambda: selection_channel(image, scheme, payload)[0])
        return feature_rows.extract(plane, detector, channel, weights)
    given, shape = as_tiled(np.asarray(beta, np.float32)), plane.coefficients.shape
    if given.shape != shape or not ((given >= 0) & (given <= 1)).all():
        raise UsageError(f"beta must hold probabilities, in an array of shape {shape}")
    return feature_rows.extract(plane, detector, lambda: given, weights)


def features_paths(
    images: Paths,
    detector: str,
    output: StrPath,
    *,
    payload: float = DEFAULT_PAYLOAD,
    cache: StrPath | bool = True,
    cache_limit: float | str | None = None,
    **options: Any,
) -> list[Row]:
    """Do what `dcdt features` does: save the features of files, in a table with a row for each.

    Parameters
    ----------
    images : path or list of paths
        Files and folders.
    detector, payload : optional
        As in `features`.
    output : path
        A .npz or .mat file, which gets the arrays `features` and `files`.
    cache, cache_limit : optional
        As in `evaluate`, whose features these are too.
    options : keyword arguments, optional
        `method`, `exponent` and `network` as in `features`, and the others as in `embed_paths`.

    Returns
    -------
    list of dict
        A row for each image that failed, as from `embed_paths`, and then one for the table.

    Examples
    --------
    >>> dcdt.features_paths("covers", "dctr", "covers.npz")
    [{'output': 'covers.npz', 'detector': 'dctr', 'images': 24, 'dimension': 8000}]
    """
    batch, path = take_batch(options), os.fspath(output)
    network = options.pop("network", None)
    opening, weights = covers_of(**options), None if network is None else Weights.read(network)
    suffix = outputs.suffix_of(path, [".npz", ".mat"])
    feature_rows.check_network(detector, weights)
    inputs = opening.find(batch, paths_in(images))
    outputs.check_not_read([path], [source.path for source in inputs])
    batch.check_outputs(path)
    size = detectors.size_of(detector)
    array_files.check_fits(path, len(inputs) * size * np.dtype(np.float32).itemsize)

    case = Case(opening.scheme, payload, opening.preparation, network=weights)
    table, names = feature_table(batch, inputs, case, detector, cache_of(cache, cache_limit))
    if names:
        with files.writing(path, replace=batch.force) as file:
            array_files.save(file, suffix, {"features": table, "files": names})
        batch.tell({"output": path, "detector": detector, "images": len(names), "dimension": size})
    return batch.rows
