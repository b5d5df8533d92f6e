"""Cutting photos into tiles on the block grid, and the tiles' features."""

import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np

import dcdt_cli as dcdt
from dcdt_cli.costs.scheme import Scheme
from dcdt_cli.jpeg.assembly import assemble
from dcdt_cli.jpeg.image import planes_of
from dcdt_cli.originals.precover import FreshCover, precover_of
from dcdt_cli.steganalysis import detectors, feature_rows
from dcdt_cli.steganalysis.cache import Cache, digest
from dcdt_cli.steganalysis.case import Case
from dcdt_cli.steganalysis.pair import Pair
from dcdt_cli.steganalysis.tiles import cropped, windows

SIDE = 256
_EXPECTED_PAYLOAD = 0.2


def cut(image):
    """The whole tiles of the luminance, each as an image with its steps and rounding errors."""
    return [_tile(image, window) for window in windows(image, SIDE)]


def _tile(image, window):
    tile, precover = assemble([cropped(planes_of(image)[0], window)]), precover_of(image)
    if not precover:
        return tile
    inside = precover._replace(rounding_error=precover.rounding_error[window].copy(), noise=None)
    return FreshCover(planes_of(tile), tile._source, (inside,))


class Features(NamedTuple):
    """Some feature sets, and the method whose selection channel they know."""

    detector: str = "union"
    method: str = "dcdt-plus"
    network: object = None

    @classmethod
    def neural(cls, paths, method, preparation, side_informed, steps):
        """The features of a network, which is trained here on the photos at `paths`."""
        from dcdt_cli.steganalysis.cnn.training import train

        case = Case(Scheme(method, side_informed=side_informed), _EXPECTED_PAYLOAD, preparation)
        pairs = [Pair(path, digest(Path(path).read_bytes())) for path in paths]
        with tempfile.TemporaryDirectory() as folder:
            return cls(
                "cnn", method, train(case, pairs, steps, Cache(folder), 1, lambda share: None)
            )

    @property
    def sizes(self):
        return [detectors.size_of(part) for part in detectors.parts(self.detector)]

    def of(self, tile):
        """Every feature set, joined."""
        try:
            betas = dcdt.probabilities(tile, _EXPECTED_PAYLOAD, self.method, side_informed=False)
        except dcdt.CapacityError:
            betas = np.zeros((2, SIDE, SIDE), np.float32)
        beta = np.mean(betas, axis=0)
        return feature_rows.extract(planes_of(tile)[0], self.detector, lambda: beta, self.network)
