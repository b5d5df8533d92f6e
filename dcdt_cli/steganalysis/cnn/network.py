"""A small network that judges each coefficient: was it changed, and in which direction?

Classic networks learn from one label for each image, and so need days on a GPU. This one has a
label for each coefficient. Its *trunk* looks at the pixels, and estimates where a cover's would
rather lie. The block DCT turns that into a *pull* on each coefficient. Its *head* weighs the pull
against the coefficient's value, its neighbours, and its chance of a change.
"""

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from dcdt_cli.jpeg.dct import BASIS
from dcdt_cli.steganalysis.cnn.inputs import View
from dcdt_cli.steganalysis.cnn.weights import Weights
from dcdt_cli.support.errors import UsageError

CHANNELS = 32
REACH = 16
"""No verdict depends on a pixel further than this from its block."""

_PULLS = 4
_BLOCK_FEATURES = 8
_OWN_FEATURES = 9
_LEAST_SIZE = 0.1  # of a residual, in quantization steps


class Verdicts(NamedTuple):
    """What the network makes of each coefficient whose `beta` is not 0."""

    places: Tensor  # its index in the flattened view
    log_odds: Tensor  # (coefficient, 2): of +1 and of −1 against no change, over the prior odds
    hidden: Tensor  # (coefficient, CHANNELS): the last hidden layer


class _Linear(nn.Linear):
    """It starts as PyTorch's does, but draws from `chance`, not from the program's generator."""

    def __init__(self, chance: torch.Generator, inputs: int, outputs: int, bias: bool = True):
        super().__init__(inputs, outputs, bias)
        for parameter in self.parameters():
            nn.init.uniform_(parameter, -(inputs**-0.5), inputs**-0.5, chance)

    def reset_parameters(self) -> None:
        """Leave them to the constructor."""


class Network(nn.Module):
    """The trunk and the head. Matrices hold the convolutions, as the optimizer needs."""

    basis: Tensor

    def __init__(self, seed: int = 0) -> None:
        super().__init__()
        chance = torch.Generator().manual_seed(seed)
        self.register_buffer("basis", torch.tensor(BASIS, dtype=torch.float32), persistent=False)
        self.filters = _Linear(chance, 6 * 6, CHANNELS, bias=False)
        self.phase_bias = nn.Parameter(torch.zeros(4, 4, CHANNELS))
        self.size_weights = nn.Parameter(0.5 * torch.randn(CHANNELS, generator=chance))
        self.near = _Linear(chance, 9 * CHANNELS, CHANNELS)
        self.far = _Linear(chance, 9 * CHANNELS, CHANNELS)
        self.trust = _Linear(chance, 9 * CHANNELS, CHANNELS)
        self.to_pulls = _Linear(chance, 9 * CHANNELS, 4 * _PULLS)
        self.to_blocks = _Linear(chance, CHANNELS, _BLOCK_FEATURES)
        self.first = _Linear(chance, _PULLS + _BLOCK_FEATURES + _OWN_FEATURES, CHANNELS)
        self.mode_bias = nn.Parameter(torch.zeros(8, 8, CHANNELS))
        self.second = _Linear(chance, CHANNELS, CHANNELS)
        self.output = _Linear(chance, CHANNELS, 2)

    @classmethod
    def of(cls, weights: Weights) -> "Network":
        """A trained one."""
        network = cls()
        try:
            network.load_state_dict({k: torch.tensor(v) for k, v in weights.arrays.items()})
        except RuntimeError:
            raise UsageError("the network's file has arrays of the wrong shapes") from None
        return network

    def forward(self, view: View) -> Verdicts:
        """Judge the coefficients that are likely to change."""
        y, steps, beta = (
            torch.from_numpy(np.array(array, np.float32)).to(self.basis.device) for array in view
        )
        _, height, width = y.shape
        typical_step = steps[:, :4, :4].mean(dim=(1, 2), keepdim=True)
        relative_steps = (steps / typical_step).repeat(1, height // 8, width // 8)
        pulls, of_blocks = self._trunk(_by_block(y * relative_steps, self.basis.T))

        places = beta.flatten().nonzero()[:, 0]
        image, row, column = places // (height * width), places // width % height, places % width
        value, step = y.flatten()[places], relative_steps.flatten()[places]
        own = [
            value.sign(),
            value.clamp(-4, 4) / 2,
            value.abs().clamp(max=1),
            value.abs().log1p(),
            *(around.flatten()[places].log1p() for around in _neighbourhoods(y)),
            beta.flatten()[places].clamp(min=1e-4).log() / 2 + 2,
            step.log(),
            typical_step.flatten()[image].log() - 2,
        ]
        pulls = _by_block(pulls.transpose(0, 1), self.basis).reshape(_PULLS, -1)
        pull = (pulls.index_select(1, places) * step).T
        block = (image * (height // 8) + row // 8) * (width // 8) + column // 8
        inputs = torch.cat([pull, of_blocks.index_select(0, block), torch.stack(own, 1)], 1)
        mode_bias = self.mode_bias.flatten(0, 1).index_select(0, row % 8 * 8 + column % 8)
        hidden = self.second((self.first(inputs) + mode_bias).relu_()).relu_()
        direct = pull[:, :1] * pull.new_tensor([1, -1])
        return Verdicts(places, self.output(hidden) + direct, hidden)

    def _trunk(self, pixels: Tensor) -> tuple[Tensor, Tensor]:
        """(image, pull, H, W) in the pixel domain, and a row of features for each block."""
        filters = self.filters.weight - self.filters.weight.mean(dim=1, keepdim=True)
        padded = functional.pad(pixels[:, None], (2, 2, 2, 2), "replicate")
        patches = padded[:, 0].unfold(1, 6, 2).unfold(2, 6, 2).flatten(3)
        residuals = patches @ filters.T  # with the channels last, as convolutions like them
        # Residuals span orders of magnitude, so their shape and their size go in apart.
        shape = functional.layer_norm(residuals, [CHANNELS], eps=_LEAST_SIZE**2)
        size = torch.linalg.vector_norm(residuals.detach(), dim=3, keepdim=True) + _LEAST_SIZE
        phase_bias = self.phase_bias.repeat(shape.shape[1] // 4, shape.shape[2] // 4, 1)
        hidden = (shape + phase_bias).addcmul_((size / 4).log(), self.size_weights).relu_()
        shape, hidden = shape.permute(0, 3, 1, 2), hidden.permute(0, 3, 1, 2)
        hidden = _convolved(hidden, self.near).relu_()
        hidden = hidden + _convolved(hidden, self.far).relu_()
        # Weighing each residual by how far it can be trusted makes an adaptive filter.
        weighed = torch.addcmul(hidden, shape, _convolved(hidden, self.trust))
        pulls = functional.pixel_shuffle(_convolved(weighed, self.to_pulls), 2)
        of_blocks = functional.avg_pool2d(hidden, 4).permute(0, 2, 3, 1).reshape(-1, CHANNELS)
        return pulls, self.to_blocks(of_blocks)


def _convolved(maps: Tensor, layer: nn.Linear) -> Tensor:
    kernel = layer.weight.reshape(-1, 3, 3, CHANNELS).permute(0, 3, 1, 2)
    return functional.conv2d(maps, kernel, layer.bias, padding=1)


def _by_block(planes: Tensor, matrix: Tensor) -> Tensor:
    """`matrix @ block @ matrix.T` for each 8×8 block in the last two axes."""
    across = planes.reshape(-1, 8) @ matrix.T
    return (matrix @ across.reshape(-1, 8, planes.shape[-1])).reshape(planes.shape)


def _neighbourhoods(y: Tensor) -> tuple[Tensor, Tensor]:
    """The magnitudes of the modes beside each coefficient, and of its mode in the next blocks."""
    count, height, width = y.shape
    sizes = y.abs().reshape(count, height // 8, 8, width // 8, 8)
    sizes[:, :, 0, :, 0] = 0
    modes = functional.pad(sizes, (1, 1, 0, 0, 1, 1))
    blocks = functional.pad(sizes, (0, 0, 1, 1, 0, 0, 1, 1))
    inner = slice(1, -1)
    beside = modes[:, :, :-2, :, inner] + modes[:, :, 2:, :, inner]
    beside += modes[:, :, inner, :, :-2] + modes[:, :, inner, :, 2:]
    next_door = blocks[:, :-2, :, inner] + blocks[:, 2:, :, inner]
    next_door += blocks[:, inner, :, :-2] + blocks[:, inner, :, 2:]
    return beside, next_door
