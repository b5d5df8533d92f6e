"""The settings that all the cases of an experiment share."""

from collections.abc import Sequence
from dataclasses import dataclass

from dcdt_cli.costs.exponents import Exponent
from dcdt_cli.costs.own_method import Function
from dcdt_cli.costs.scheme import Scheme
from dcdt_cli.originals.load import check_options
from dcdt_cli.originals.preparation import Preparation
from dcdt_cli.sending import surviving
from dcdt_cli.steganalysis import tiles
from dcdt_cli.steganalysis.cache import Cache
from dcdt_cli.steganalysis.case import Case
from dcdt_cli.steganalysis.cnn.weights import Weights
from dcdt_cli.support.defaults import NETWORK_STEPS
from dcdt_cli.support.errors import UsageError


@dataclass(frozen=True)
class Conditions:
    """The covers of an experiment, and the conditions that all its cases share."""

    covers: Sequence[str]
    qualities: Sequence[int] = ()  # to compress the pictures at; none if they are used as they are
    resize: int | None = None
    survive: str | None = None  # the level of real messages, to embed instead of simulating
    side_informed: bool = False
    channels: str = "luma"
    tile_side: int | None = None
    channel_from_cover: bool = False
    seed: int = 0
    method_parameters: object | None = None
    network: Weights | None = None  # to use instead of training one for each case
    network_steps: int = NETWORK_STEPS
    device: str | None = None  # to train it on; by default a GPU if there is one
    cache: Cache | None = None

    def __post_init__(self) -> None:
        for quality in (None, *self.qualities):
            check_options(quality, self.resize)
        if self.side_informed and not (self.qualities or self.resize):
            raise UsageError("--side-informed needs originals and --quality, or --resize")
        if self.tile_side is not None:
            tiles.check_side(self.tile_side)
        if self.seed < 0 or self.network_steps < 1:
            raise UsageError("the seed must be 0 or more, and the network's steps 1 or more")

    def preparation(self, quality: int) -> Preparation:
        """How a file becomes a cover of this quality."""
        return Preparation(quality, self.resize) if self.qualities or self.resize else Preparation()

    def scheme(self, method: str | Function, exponent: Exponent) -> Scheme:
        """A method under these conditions."""
        scheme = Scheme(
            method,
            exponent,
            self.channels,
            parameters=self.method_parameters,
            side_informed=self.side_informed,
        )
        return surviving.scheme_for(self.survive, scheme) if self.survive else scheme

    def case(self, scheme: Scheme, payload: float, quality: int) -> Case:
        """A simulated embedding under these conditions."""
        return Case(
            scheme,
            payload,
            self.preparation(quality),
            seed=self.seed,
            channel_from_cover=self.channel_from_cover,
            tile_side=self.tile_side,
            network=self.network,
        )
