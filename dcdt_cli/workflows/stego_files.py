"""The outputs that `embed` and `simulate` share: a stego file, and a picture of its changes."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from dcdt_cli.batch import outputs, per_image
from dcdt_cli.batch.inputs import kind_by_suffix
from dcdt_cli.batch.per_image import Destination, Task
from dcdt_cli.batch.runner import Batch
from dcdt_cli.costs import maps
from dcdt_cli.costs.scheme import Scheme
from dcdt_cli.jpeg.image import Image, count_changes, count_nzac, planes_of
from dcdt_cli.workflows.covers import CoverOptions

STEGO_ENDING = ".stego.jpg"


class Changes(NamedTuple):
    """How much was embedded in a cover, and by what method."""

    bits: int
    bpnzac: float
    changes: int
    method: str
    exponent: float | None

    @classmethod
    def between(cls, cover: Image, stego: Image, scheme: Scheme, bits: int) -> "Changes":
        """Compare a cover with the stego image that carries `bits`."""
        nzac = count_nzac(planes_of(cover, scheme.channels))
        exponent = scheme.exponent_at(cover.quality)
        return cls(bits, bits / max(nzac, 1), count_changes(cover, stego), scheme.name, exponent)


@dataclass(frozen=True)
class StegoOutputs:
    """Where the stego files go, and where the pictures of their changes go if they are wanted."""

    output: str | None
    changes: str | None

    def plan(
        self,
        batch: Batch,
        arguments: Sequence[str],
        covers: CoverOptions,
        also_read: Sequence[str | None] = (),
    ) -> list[Task]:
        """A task for each cover."""
        destinations = [Destination(self.output, STEGO_ENDING)]
        if self.changes is not None:
            if os.path.splitext(self.changes)[1] and not os.path.isdir(self.changes):
                outputs.suffix_of(self.changes, [".png"])
            destinations.append(Destination(self.changes, ".changes.png"))
        inputs = covers.find(batch, arguments, *(ending for _, ending in destinations))
        tasks = per_image.plan(batch, inputs, destinations, [*covers.files, *also_read])
        if tasks[0].outputs[0] == self.output and (kind := kind_by_suffix(self.output)) not in (
            None,
            "JPEG",
        ):
            batch.reporter.warn(
                f"{self.output} will hold JPEG data, though its name says {kind}; name it .jpg,"
                " because converting it would destroy what is hidden"
            )
        return tasks

    def contents(self, cover: Image, stego: Image, file: bytes) -> list[bytes]:
        """What goes in each output of one task."""
        return [file] if self.changes is None else [file, maps.change_map(cover, stego)]
