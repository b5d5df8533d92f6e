"""A detector made for mimic, by someone who knows the code but not the original.

Noise only takes values across thresholds. If mimic had too much or too little of it, or the wrong
shape, the first sign would be too many or too few ±1 where nearly everything is 0. Counting those
is useless, since the picture moves the counts far more. So a network learns from Pillow's files how
likely each coefficient is to reach 1 and 2, given all the others. The features are its errors,
added up by mode and by that likelihood. They are the score test for a change in the noise.
Beside them stand the balance of signs in each mode, which libjpeg tips slightly and a picture does
not, and the shape of each mode's histogram near 0.
"""

import numpy as np
import torch
from scipy import ndimage
from torch import nn

from dcdt_cli.jpeg import dct
from dcdt_cli.support.arrays import blocks

_LEVELS = (1, 2)  # the magnitudes that are predicted
_MODES = np.flatnonzero(np.add.outer(range(8), range(8)).ravel() <= 7)[1:]
_CHANCES = (0.003, 0.01, 0.03, 0.1, 0.25, 0.5, 0.75, 0.9)
_GROUPS = np.minimum(_MODES // 8 + _MODES % 8, 5) - 1 + 5 * (np.minimum(*divmod(_MODES, 8)) == 0)
_INPUTS, _UNITS = 23, 64
_STEPS, _BATCH = 5000, 2048
_BLOCKS_FROM_A_TILE = 64


def trained(planes):
    """The network's weights, from tiles of covers."""
    rng, inputs, labels = np.random.default_rng(0), [], []
    for plane in planes:
        context, reached = _examples(plane)
        chosen = rng.choice(len(context), _BLOCKS_FROM_A_TILE, replace=False)
        inputs.append(context[chosen].flatten(0, 1))
        labels.append(reached[chosen].flatten(0, 1))
    inputs, labels = torch.cat(inputs), torch.cat(labels)
    network = _network()
    optimizer = torch.optim.Adam(network.parameters())
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimizer, 0.01, total_steps=_STEPS)
    for _ in range(_STEPS):
        batch = torch.randint(len(inputs), (_BATCH,))
        optimizer.zero_grad()
        logits = network(inputs[batch])
        nn.functional.binary_cross_entropy_with_logits(logits, labels[batch]).backward()
        optimizer.step()
        schedule.step()
    return network.state_dict()


def extractor(weights):
    """The function from a tile to its features."""
    network = _network()
    network.load_state_dict(weights)

    def extract(plane):
        context, reached = _examples(plane)
        with torch.no_grad():
            chances = network(context).sigmoid().numpy()
        cells = np.digitize(chances, _CHANCES) * 10 + _GROUPS[:, None]
        cells = (cells * len(_LEVELS) + np.arange(len(_LEVELS))).ravel()
        size = (len(_CHANCES) + 1) * 10 * len(_LEVELS)
        errors = np.bincount(cells, (reached.numpy() - chances).ravel(), size)
        variances = np.bincount(cells, (chances * (1 - chances)).ravel(), size)
        return np.concatenate([errors / np.sqrt(variances + 10), *_marginals(plane)])

    return extract


def _marginals(plane):
    """For each mode: how its signs balance, and how its first magnitudes fall off."""
    values = blocks(plane.coefficients).reshape(-1, 64)[:, 1:]
    count = {n: (values == n).sum(axis=0) + 5 for n in range(-3, 4)}
    for n in _LEVELS:
        yield (count[n] - count[-n]) / np.sqrt(count[n] + count[-n])
    logs = np.log([count[n] + count[-n] for n in range(4)])
    yield from (*logs, *np.diff(logs, 2, axis=0) ** 2)


def _network():
    hidden = nn.Linear(_INPUTS, _UNITS), nn.ReLU(), nn.Linear(_UNITS, _UNITS), nn.ReLU()
    return nn.Sequential(*hidden, nn.Linear(_UNITS, len(_LEVELS)))


def _examples(plane):
    """(block, mode, input) and (block, mode, level). No input depends on its own coefficient."""
    signed = blocks(plane.coefficients) * plane.steps
    sizes = np.abs(signed)
    sizes[..., 0, 0] = 0
    activity = sizes.sum(axis=(2, 3), keepdims=True)
    counts = np.count_nonzero(sizes, axis=(2, 3), keepdims=True).astype(np.float32)
    cross, corners = np.array([[0, 1, 0], [1, 0, 1], [0, 1, 0]]), np.outer([1, 0, 1], [1, 0, 1])
    ring = np.pad(np.zeros((3, 3)), 1, constant_values=1)
    row, column = np.indices((8, 8))

    def over_blocks(values, kernel):
        return ndimage.correlate(values, kernel[:, :, None, None], mode="constant")

    def over_modes(values, kernel):
        return ndimage.correlate(values, kernel[None, None], mode="constant")

    beside = over_modes(sizes, cross)
    amounts = [
        *(over_blocks(sizes, k) for k in (cross * [0, 1, 0], cross * [1, 0, 1], corners, ring)),
        *(over_modes(sizes, k) for k in (cross * [0, 1, 0], cross * [1, 0, 1], corners, ring)),
        over_blocks(beside, cross + corners),
        over_blocks(activity, cross),
        over_blocks(counts, cross + corners),
        over_blocks(np.ones_like(activity), cross + corners),
        np.abs(over_blocks(signed, cross)),
        activity - sizes,
        counts - (sizes > 0),
        np.abs(_from_edges(signed)),
        np.abs(_from_edges(signed.transpose(1, 0, 3, 2)).transpose(1, 0, 3, 2)),
        plane.steps,
    ]
    inputs = [np.log1p(np.abs(amount)) / 2 for amount in amounts]
    inputs += [signed[..., :1, :1] / 512, row / 4, column / 4, row == 0, column == 0]
    context = np.stack([_of_modes(x, signed.shape) for x in inputs], -1, dtype=np.float32)
    reached = _of_modes(sizes / plane.steps, signed.shape)[..., None] > np.subtract(_LEVELS, 0.5)
    return torch.from_numpy(context), torch.from_numpy(reached.astype(np.float32))


def _from_edges(signed):
    """The value of each coefficient that would best join its block to those above and below."""
    top, bottom = (1.5 * dct.BASIS[:, a] - 0.5 * dct.BASIS[:, b] for a, b in ((0, 1), (7, 6)))
    tops, bottoms = (np.einsum("k,mnkl->mnl", edge, signed)[:, :, None] for edge in (top, bottom))
    above, below = np.zeros_like(tops), np.zeros_like(tops)
    above[1:], below[:-1] = bottoms[:-1] - tops[1:], tops[1:] - bottoms[:-1]
    top, bottom = top[:, None], bottom[:, None]
    guess = signed + (top * above + bottom * below) / (top**2 + bottom**2)
    guess[[0, -1]] = 0
    return guess


def _of_modes(values, shape):
    return np.broadcast_to(values, shape).reshape(-1, 64)[:, _MODES]
