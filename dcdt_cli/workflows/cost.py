"""Saving the costs of each of some images, as arrays or as a heat map."""

import io
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from dcdt_cli.batch import outputs, per_image
from dcdt_cli.batch.inputs import STREAM
from dcdt_cli.batch.per_image import Destination, Outcome, Product, Task
from dcdt_cli.batch.runner import Batch
from dcdt_cli.coding.distortion import Costs
from dcdt_cli.coding.payload import payload_bits
from dcdt_cli.costs import maps
from dcdt_cli.costs.simulation import luminance_costs, probabilities_at
from dcdt_cli.support import array_files
from dcdt_cli.support.arrays import Float32
from dcdt_cli.support.errors import UsageError
from dcdt_cli.workflows.covers import CoverFile, CoverOptions, notes_on

FORMATS = ("npy", "npz", "mat", "png")


@dataclass(frozen=True)
class CostOutput:
    """Where the costs go, and their format where the name does not give it."""

    path: str | None
    format: str | None
    probabilities: bool = False  # whether to save β+ and β− too

    @property
    def default_suffix(self) -> str:
        """The suffix of the names that dcdt makes up."""
        return f".{self.format or ('npz' if self.probabilities else 'npy')}"

    def suffix_for(self, task: Task) -> str:
        """The suffix that decides the format."""
        is_named = self.path == task.outputs[0] != STREAM
        if not is_named or (self.format and not os.path.splitext(task.outputs[0])[1]):
            return self.default_suffix
        suffix = outputs.suffix_of(task.outputs[0], [f".{name}" for name in FORMATS])
        if self.format and suffix != self.default_suffix:
            raise UsageError(f"{self.path} contradicts --format {self.format}; drop one of them")
        return suffix


class CostReport(NamedTuple):
    """What one image's costs were computed with."""

    method: str
    exponent: float | None
    quality: int
    shape: tuple[int, ...]
    lost_direction: bool  # whether one array was saved for costs that differ by direction

    def fields(self) -> dict[str, object]:
        """The keys for JSON."""
        return {key: value for key, value in self._asdict().items() if key != "lost_direction"}


def cost_files(
    batch: Batch, arguments: Sequence[str], covers: CoverOptions, payload: float, output: CostOutput
) -> Iterator[Outcome[CostReport]]:
    """Cost the luminance of each image."""
    ending = ".cost" + output.default_suffix
    inputs = covers.find(batch, arguments, ending)
    tasks = per_image.plan(batch, inputs, [Destination(output.path, ending)], covers.files)
    suffix, threads = output.suffix_for(tasks[0]), batch.threads_for(len(tasks))
    if output.probabilities and suffix not in (".npz", ".mat"):
        raise UsageError("--probabilities saves four arrays, so it needs .npz or .mat")
    compute = partial(_cost, suffix, output.probabilities, payload, threads)
    return per_image.execute(batch, tasks, covers.read, compute, "cost")


def _cost(
    suffix: str, with_beta: bool, payload: float, threads: int, file: CoverFile
) -> Product[CostReport]:
    image, scheme = file.decode(), file.scheme
    costs = luminance_costs(image, scheme, payload, threads)
    exponent = scheme.exponent_at(image.quality)
    lost_direction = suffix == ".npy" and not np.array_equal(*costs)
    report = CostReport(scheme.name, exponent, image.quality, costs.rho_p1.shape, lost_direction)
    more = {}
    if with_beta:
        (betas,) = probabilities_at([costs], payload_bits(image, payload, "luma"), threads)
        more = dict(zip(("beta_p1", "beta_m1"), betas, strict=True))
    return Product(report, [_encoded(costs, more, suffix)], notes_on(image))


def _encoded(costs: Costs, more: dict[str, Float32], suffix: str) -> bytes:
    if suffix == ".png":
        return maps.heat_map(np.minimum(*costs))
    out = io.BytesIO()
    if suffix == ".npy":
        np.save(out, np.minimum(*costs))
    else:
        array_files.save(out, suffix, costs._asdict() | more)
    return out.getvalue()
