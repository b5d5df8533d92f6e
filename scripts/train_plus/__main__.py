"""Fit the network of dcdt-plus to small lossless originals and to camera JPEGs.

    cd scripts && python -m train_plus PICTURES... -o ../dcdt_cli/costs/plus/network.json

It needs PyTorch. fitting.py explains the method.
"""

import json
from pathlib import Path

import click
import numpy as np
import torch
from tqdm import tqdm

from train_plus.crops import covers_of
from train_plus.fitting import Fitting

_STEPS_IN_REPORT = 500


def as_json(arrays):
    """With a line for each row."""

    def rows(array):
        return ",\n".join(json.dumps(row, separators=",:") for row in array.round(4).tolist())

    parts = [f'"{name}": [\n{rows(array.astype(float))}\n]' for name, array in arrays.items()]
    return "{\n" + ",\n".join(parts) + "\n}\n"


@click.command(help=__doc__)
@click.argument("pictures", nargs=-1, required=True, type=click.Path(exists=True, dir_okay=False))
@click.option("-o", "--output", required=True, type=click.Path(dir_okay=False, path_type=Path))
@click.option("--steps", default=14000, show_default=True)
def main(pictures, output, steps):
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    rng = np.random.default_rng(0)
    paths = tqdm(sorted(pictures), "reading", disable=None)
    fitting = Fitting([cover for path in paths for cover in covers_of(path, rng)], steps)
    totals = np.zeros(2)
    for step in tqdm(range(steps), "fitting", disable=None):
        totals += fitting.advance(step)
        if (step + 1) % _STEPS_IN_REPORT == 0 or step + 1 == steps:
            tqdm.write(
                f"step {step + 1}: a change shows its direction by {totals[1] / totals[0]:.4f} nats"
            )
            output.write_text(as_json(fitting.model.arrays()))
            totals[:] = 0


if __name__ == "__main__":
    main()
