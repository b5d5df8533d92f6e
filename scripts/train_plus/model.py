"""The network of dcdt-plus in PyTorch. csrc/costs/plus_tmpl.h explains it, and runs it."""

import torch
from torch import nn
from torch.nn import functional

from dcdt_cli.jpeg.dct import BASIS

PULLS, MARKS, ODD_INPUTS, EVEN_INPUTS, CONSTANTS = 2, 6, 4, 5, 3
LARGEST_TILT = 8
_BASIS = torch.tensor(BASIS, dtype=torch.float32)
_IS_AC = torch.arange(64) > 0


class Model(nn.Module):
    """The shipped network has the default sizes. Its critic is wider, and has a second layer."""

    def __init__(self, channels=16, units=32, is_deep=False):
        super().__init__()
        self.filters = nn.Linear(9 * 4, channels, bias=False)
        self.marks = nn.Linear(MARKS, channels)
        self.near = nn.Linear(9 * channels, channels)
        self.far = nn.Linear(9 * channels, channels) if is_deep else None
        self.trust = nn.Linear(channels, channels)
        self.pulls = nn.Linear(9 * channels, 4 * PULLS, bias=False)
        self.block = nn.Linear(channels + 64, units, bias=False)
        self.even = nn.Linear(EVEN_INPUTS + CONSTANTS, units, bias=False)
        self.odd = nn.Linear(ODD_INPUTS, units, bias=False)
        self.output = nn.Linear(units, 1 + ODD_INPUTS)
        self.mode_bias = nn.Parameter(torch.zeros(64 * units))
        modes = torch.cartesian_prod(torch.arange(8.0), torch.arange(8.0))
        distances = torch.cdist(modes, modes, p=1) + 20 * torch.eye(64)
        self.log_context = nn.Parameter((-1.5 - distances / 2).flatten())
        with torch.no_grad():
            self.output.weight *= 0.2
            self.output.bias[:] = torch.tensor([0, 1, 0, 0, 0])

    def forward(self, y, steps, nats, scale, places):
        """The tilts of +1 and −1 at `places` in the flattened (image, block row, column, mode)."""
        typical = steps[:, :4, :4].mean(dim=(1, 2))
        steps = (steps / typical[:, None, None]).flatten(1)
        sizes = y.abs() * _IS_AC
        pulls, pooled = self._trunk(y * steps[:, None, None], sizes)

        block, mode = places // 64, places % 64
        image = block // y[0, ..., 0].numel()
        value, step = y.flatten()[places], steps[image, mode]
        context = (sizes * steps[:, None, None]) @ self.log_context.view(64, 64).exp()
        around = functional.pad(sizes, (0, 0, 1, 1, 1, 1))
        beside = around[:, :-2, 1:-1] + around[:, 2:, 1:-1] + around[:, 1:-1, :-2]
        even = [
            value.abs().clamp(max=1),
            (1 + value.abs()).log2(),
            (0.1 + context.flatten().index_select(0, places) / step).log2() / 2,
            (1 + (beside + around[:, 1:-1, 2:]).flatten()[places]).log2() / 2,
            nats.flatten()[places].clamp(0.5, 12).log2() - 2,
            step.log2(),
            typical.clamp(max=64).log2()[image] - 3,
            scale[image],
        ]
        pull = pulls.flatten(1).index_select(1, places) * step
        odd = torch.stack([*pull, value.sign(), value.clamp(-4, 4) / 2], 1)
        by_block = self.block(torch.cat([pooled, (1 + sizes).log2()], 3)).flatten(0, 2)
        shared = self.even(torch.stack(even, 1)) + by_block.index_select(0, block)
        shared = shared + self.mode_bias.view(64, -1).index_select(0, mode)
        own, tilts = self.odd(odd), []
        for sign in (1, -1):
            out = self.output(torch.add(shared, own, alpha=sign).relu_())
            tilts.append(out[:, 0] + sign * (out[:, 1:] * odd).sum(1))
        return torch.stack(tilts, 1).clamp(-LARGEST_TILT, LARGEST_TILT)

    def _trunk(self, values, sizes):
        """The pulls on the coefficients, and each block's mean of the hidden layer."""
        count, rows, columns, _ = values.shape
        pixels = (values @ torch.kron(_BASIS, _BASIS)).view(count, rows, columns, 8, 8)
        pixels = pixels.transpose(2, 3).reshape(count, 8 * rows, 8 * columns)
        pixels = pixels[:, _mirrored(8 * rows, 6)][:, :, _mirrored(8 * columns, 6)]
        cells = functional.pixel_unshuffle(pixels[:, None], 2).permute(0, 2, 3, 1).contiguous()
        residuals = _convolved(cells, self.zero_mean_filters())
        energy = residuals.square().mean(3, keepdim=True) + 0.01
        shape = residuals * energy.rsqrt()

        down, across = _mirrored(4 * rows, 2) // 4, _mirrored(4 * columns, 2) // 4
        detail = (1 + sizes.clamp(max=1).sum(3)).log2()[:, down][:, :, across] / 2
        y, x = (torch.arange(-2, 4 * side + 2) % 4 for side in (rows, columns))
        edges = [x == 0, x == 3, y[:, None] == 0, y[:, None] == 3]
        marks = torch.broadcast_tensors(energy.detach()[..., 0].log2() / 2, detail, *edges)
        hidden = (shape.abs() + self.marks(torch.stack(marks, 3))).relu_()
        hidden = _convolved(hidden, self.near.weight, self.near.bias).relu_()
        if self.far:
            hidden = hidden + _convolved(hidden, self.far.weight, self.far.bias, padding=1).relu_()
        pulls = _convolved(shape[:, 1:-1, 1:-1] * self.trust(hidden), self.pulls.weight)
        pulls = pulls.reshape(count, rows, 4, columns, 4, PULLS, 2, 2)
        pulls = pulls.permute(5, 0, 1, 3, 2, 6, 4, 7).reshape(PULLS, count, rows, columns, 64)
        pooled = functional.avg_pool2d(hidden[:, 1:-1, 1:-1].permute(0, 3, 1, 2), 4)
        return pulls @ torch.kron(_BASIS, _BASIS).T, pooled.permute(0, 2, 3, 1)

    def zero_mean_filters(self):
        return self.filters.weight - self.filters.weight.mean(1, keepdim=True)

    def arrays(self):
        """The weights as network.json holds them. Each matrix is (input, output)."""
        named = {name: getattr(self, name) for name in ("marks", "near", "trust", "output")}
        found = {name: torch.vstack([one.weight.T, one.bias]) for name, one in named.items()}
        found |= {name: getattr(self, name).weight.T for name in ("pulls", "block", "even", "odd")}
        found["filters"] = self.zero_mean_filters().T
        found["context"] = self.log_context.view(64, 64).exp()
        found["mode_bias"] = self.mode_bias.view(64, -1)
        return {name: array.detach().numpy() for name, array in found.items()}


def _mirrored(side, margin):
    places = torch.arange(-margin, side + margin)
    return torch.minimum(torch.maximum(places, -1 - places), 2 * side - 1 - places)


def _convolved(maps, matrix, bias=None, padding=0):
    """3×3, with the channels last."""
    kernel = matrix.reshape(len(matrix), 3, 3, -1).permute(0, 3, 1, 2)
    out = functional.conv2d(maps.permute(0, 3, 1, 2), kernel, bias, padding=padding)
    return out.permute(0, 2, 3, 1)
