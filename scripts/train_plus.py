"""Fit the network of dcdt-plus to small lossless originals and to camera JPEGs.

    python scripts/train_plus.py PICTURES... -o dcdt_cli/costs/plus/network.json

Each example is one simulated change, seen forwards from the cover and backwards from the stego
image. The network gives each a tilt, and learns to tell which is forwards from their difference.
That difference is then the log ratio of the two flows, which dcdt-plus cancels.
"""

import json

import click
import numpy as np
from tqdm import tqdm

import dcdt_cli as dcdt
from dcdt_cli.batch.inputs import kind_by_suffix
from dcdt_cli.coding import gibbs
from dcdt_cli.coding.distortion import WET, flatten, symmetric
from dcdt_cli.costs import exponents
from dcdt_cli.costs.plus.base import base_costs
from dcdt_cli.costs.plus.image import PlusImage
from dcdt_cli.costs.plus.network import ODD_INPUTS, Network, constants_of, inputs_of
from dcdt_cli.jpeg.image import planes_of
from dcdt_cli.jpeg.plane import Plane

UNITS = 24
CROPS, CROP_SIDE = 30, 256  # from each camera photo
STEPS, BATCH, RATE = 8000, 2048, 0.02
# Only the difference of two tilts is learnt. This keeps their sum near zero.
BALANCE = 0.05


def covers(path, rng):
    """Yield planes with their qualities: an original compressed once, or crops of a JPEG."""
    if kind_by_suffix(path) != "JPEG":
        quality = 75 if rng.random() < 0.4 else int(rng.integers(60, 99))
        yield planes_of(dcdt.read(path, quality=quality))[0], quality
        return
    photo = dcdt.read(path)
    whole = planes_of(photo)[0]
    for _ in range(CROPS):
        top, left = 8 * rng.integers((np.array(whole.coefficients.shape) - CROP_SIDE) // 8 + 1)
        crop = whole.coefficients[top : top + CROP_SIDE, left : left + CROP_SIDE]
        yield Plane(crop.copy(), whole.steps), photo.quality


def examples(cover, quality, rng):
    """(change, forwards or backwards, 10 inputs and the mode) for one cover."""
    p = exponents.PLUS["default"].at(quality)
    rho = base_costs(cover, p, 1)[0]
    bits = rng.uniform(0.05, 0.5) * cover.statistics.nzac
    if bits < 100:
        return np.empty((0, 2, 11), np.float32)
    costs = flatten([symmetric(rho)])
    try:
        lam = gibbs.find_lambda(costs, bits)
    except dcdt.CapacityError:
        return np.empty((0, 2, 11), np.float32)
    change = gibbs.draw(np.zeros(rho.size, np.int16), costs, bits, rng.bytes(32))
    change[rng.random(rho.size) < 0.5] = 0  # fewer neighbours change, so each is seen alone
    change = change.reshape(rho.shape)
    stego = Plane(cover.coefficients + change, cover.steps)
    y, x = np.nonzero(change)

    def network_inputs(plane, direction):
        source = PlusImage(plane.coefficients, plane.steps, base_costs(plane, p, 1), lam, WET)
        values = inputs_of(source)[:, y, x]
        odd, even = values[:ODD_INPUTS] * direction, values[ODD_INPUTS:]
        constants = constants_of(source)[:, y % 8, x % 8]
        return np.vstack([odd / (1 + abs(odd) / 4), np.log2(even), constants, y % 8 * 8 + x % 8]).T

    backwards = network_inputs(stego, -change[y, x])
    return np.stack([network_inputs(cover, change[y, x]), backwards], axis=1, dtype=np.float32)


def loss_and_gradients(network, batch):
    rows, modes = batch[..., :-1].reshape(-1, 10), batch[:, 0, -1].astype(int)
    hidden = (rows @ network.inputs.T).reshape(len(batch), 2, -1) + network.bias.T[modes, None]
    hidden = np.maximum(hidden, 0)
    forwards, backwards = (hidden @ network.output).T
    wrong, total = 1 / (1 + np.exp(backwards - forwards)), 2 * BALANCE * (forwards + backwards)
    by_tilt = np.stack([total + wrong, total - wrong], axis=1)[..., None] / len(batch)
    by_hidden = by_tilt * network.output * (hidden > 0)
    gradients = Network(
        by_hidden.reshape(len(rows), -1).T @ rows,
        by_hidden.sum(axis=1).T @ np.eye(64, dtype=np.float32)[modes],
        by_tilt.ravel() @ hidden.reshape(len(rows), -1),
    )
    return np.logaddexp(0, forwards - backwards).mean(), gradients


def fit(data, rng):
    """Adam, with a rate that rises and then falls to zero."""
    start = rng.normal(0, 0.2, (UNITS, 10)), np.zeros((UNITS, 64)), rng.normal(0, 0.1, UNITS)
    network = Network(*(part.astype(np.float32) for part in start))
    means, squares = ([np.zeros_like(part) for part in network] for _ in range(2))
    for step in tqdm(range(1, STEPS + 1), "fitting", disable=None):
        _, gradients = loss_and_gradients(network, data[rng.integers(len(data), size=BATCH)])
        rate = RATE * min(10 * step / STEPS, (1 - step / STEPS) ** 2)
        for part, gradient, mean, square in zip(network, gradients, means, squares, strict=True):
            mean += 0.1 * (gradient - mean)
            square += 0.01 * (gradient**2 - square)
            part -= rate * mean / (np.sqrt(square / (1 - 0.99**step)) + 1e-8)
    return network


@click.command(help=__doc__)
@click.argument("pictures", nargs=-1, required=True, type=click.Path(exists=True, dir_okay=False))
@click.option("-o", "--output", required=True, type=click.Path(dir_okay=False))
def main(pictures, output):
    rng = np.random.default_rng(0)
    paths = tqdm(rng.permutation(sorted(pictures)), "embedding", disable=None)
    data = np.concatenate([examples(*cover, rng) for path in paths for cover in covers(path, rng)])
    held, rest = np.split(data, [len(data) // 20])
    network = fit(rest, rng)
    gain = np.log(2) - loss_and_gradients(network, held)[0]
    print(f"{len(rest)} changes; on held-out ones the direction is predicted by {gain:.4f} nats")
    network = network._replace(bias=network.bias.reshape(UNITS, 8, 8))
    lines = [
        f'"{name}": [\n' + ",\n".join(map(json.dumps, part.astype(float).round(4).tolist())) + "\n]"
        for name, part in network._asdict().items()
    ]
    with open(output, "w") as file:
        file.write("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    main()
