"""From the arguments that say how covers are opened and costed to the settings of a job."""

import os
from collections.abc import Iterable
from typing import Any

import numpy as np

from dcdt_cli.api.arguments import ImageSource, Paths, path_in
from dcdt_cli.api.arrays import as_image
from dcdt_cli.api.images import read
from dcdt_cli.api.keys import Recipients, public_keys_of
from dcdt_cli.batch.covers import Covers
from dcdt_cli.costs.custom import ReadyCosts, SpatialCost
from dcdt_cli.costs.methods import PAPER_METHOD
from dcdt_cli.costs.own_method import Function
from dcdt_cli.costs.paper.parameters import Parameters
from dcdt_cli.costs.scheme import Scheme
from dcdt_cli.envelope.anyone import Anyone
from dcdt_cli.jpeg.image import Image
from dcdt_cli.originals.preparation import Preparation
from dcdt_cli.sending import surviving
from dcdt_cli.support.files import StrPath

# This stands for a cost file until it is read, so that a conflict shows before any work.
_UNREAD = np.empty((0, 0), np.float32)


def scheme_of(
    method: str | Function | None = None,
    exponent: float | StrPath | None = None,
    channels: str = "luma",
    costs: ReadyCosts | None = None,
    spatial_cost: SpatialCost | None = None,
    ud_threshold: int = Parameters.threshold,
    ud_penalty: float = Parameters.penalty,
    side_informed: bool = True,
    survive: str | None = None,
    for_messages: bool = False,
) -> Scheme:
    """How to cost an image. A real message gets the best method, unless the user has a wish."""
    has_wish = bool(method) or exponent is not None
    has_costs = costs is not None or spatial_cost is not None
    surviving.check(
        survive, {"method": has_wish, "channels": channels == "all", "costs": has_costs}
    )
    named, parameters = method or PAPER_METHOD, Parameters(ud_threshold, ud_penalty)
    scheme = Scheme(named, exponent, channels, spatial_cost, costs, parameters, side_informed)
    if survive:
        return surviving.scheme_for(survive, scheme.for_messages(has_wish))
    return scheme.for_messages(has_wish) if for_messages else scheme


def covers_of(
    *,
    quality: int | None = None,
    resize: int | None = None,
    strip_metadata: bool = False,
    **costing: Any,
) -> Covers:
    """How to open and cost each input. Its own costs may be in a file, or in a folder of files."""
    cost_files = [path_in(costing.get(name)) for name in ("spatial_cost", "costs")]
    for name, path in zip(("spatial_cost", "costs"), cost_files, strict=True):
        if path is not None:
            costing[name] = _UNREAD
    scheme, preparation = scheme_of(**costing), Preparation(quality, resize, strip_metadata)
    if scheme.survive:
        preparation = surviving.preparation(scheme.survive, quality, resize)
    return Covers(scheme, preparation, *cost_files)


def album_of(sources: Iterable[ImageSource]) -> list[ImageSource]:
    """Several images or paths. One path alone would pass for a list of its characters."""
    if isinstance(sources, str | bytes | os.PathLike | Image):
        raise TypeError(
            "give a list of images or paths, such as sorted(Path(folder).glob('*.jpg'))"
        )
    return list(sources)


def cover_in(source: ImageSource, scheme: Scheme, threads: int) -> Image:
    """The cover for a scheme, read now if it was given as a path."""
    if isinstance(source, str | os.PathLike):
        how = surviving.preparation(scheme.survive) if scheme.survive else Preparation()
        return read(source, quality=how.quality, resize=how.resize)
    return surviving.prepared(as_image(source), scheme.survive, threads)


def stanza_bytes_of(
    recipients: Recipients, recipients_files: Paths | None, survive: str | None
) -> int:
    """What some public keys add to every envelope that is for them."""
    public_keys = public_keys_of(recipients, recipients_files)
    surviving.check(survive, {"recipients": public_keys})
    return (public_keys or Anyone()).stanza_bytes
