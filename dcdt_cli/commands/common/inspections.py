"""Inspections of covers, in plain words."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from dcdt_cli.commands.common.console import aligned
from dcdt_cli.support.errors import Hazard

if TYPE_CHECKING:
    from dcdt_cli.sending.allocation import AlbumSizes
    from dcdt_cli.sending.inspection import Inspection

_WIDTH = 80
_BASIS = (
    "The advised size is an estimate. It rests on how dcdt's own detectors fared on other photos,"
    " and it holds only for a cover without hazards."
)


def describe(found: Sequence[tuple[str, Inspection]], sizes: AlbumSizes | None) -> Iterator[str]:
    """One cover in full, or several in a table with the best first, and then their `sizes`."""
    yield from _one(*found[0]) if len(found) == 1 else _several(found)
    if sizes:
        yield together(sizes)
        if sizes.advised_bytes <= max(one.advised_bytes for _, one in found):
            yield "Each part needs its own framing, so spreading over these gains no safety."
        elif any(one.details for _, one in found):
            yield "That holds only once the hazards are remedied."
    yield ""
    yield from textwrap.wrap(_BASIS, _WIDTH)


def together(sizes: AlbumSizes) -> str:
    """What a set of covers can carry between them."""
    return (
        f"With --spread over {sizes.covers} covers, up to {sizes.advised_bytes:,} bytes are"
        f" advised, and {sizes.capacity_bytes:,} fit."
    )


def _one(path: str, found: Inspection) -> Iterator[str]:
    yield f"{path}: {_verdict(found)}"
    yield f"  Size      {found.width} x {found.height} pixels, JPEG quality {found.quality}"
    yield f"  Advised   {_advice(found)}"
    yield f"  Capacity  {found.capacity_bytes:,} bytes would fit"
    yield from _wrapped(_method(found), "  Method    ")
    for number, other in enumerate(found.alternatives):
        label = "            " if number else "  Or with   "
        options = f"--resize {other.resize} --quality {other.quality}"
        yield f"{label}{options}: up to {other.advised_bytes:,} bytes"
    for hazard in found.details:
        yield from _explained(hazard, "  Hazard    ")


def _several(found: Sequence[tuple[str, Inspection]]) -> Iterator[str]:
    ranked = sorted(found, key=lambda pair: _rank(pair[1]))
    table = [["Advised bytes", "Capacity", "Pixels", "Quality", "Hazards", "File"]]
    for path, one in ranked:
        sizes = [f"{one.advised_bytes:,}", f"{one.capacity_bytes:,}", f"{one.width}x{one.height}"]
        table.append([*sizes, str(one.quality), ", ".join(one.hazards) or "none", path])
    yield from aligned(table)

    kinds: dict[str, dict[Hazard, str]] = {}
    for path, one in ranked:
        for hazard in one.details:
            kinds.setdefault(hazard.name, {}).setdefault(hazard, path)
    yield ""
    for variants in kinds.values():
        hazard, path = next(iter(variants.items()))
        yield from _explained(hazard, f"In {path}, for example, " if len(variants) > 1 else "")
    path, best = ranked[0]
    yield f"Best: {path}, {_verdict(best)}."


def _rank(found: Inspection) -> tuple[int, ...]:
    return not found.advised_bytes, len(found.details), -found.advised_bytes, -found.capacity_bytes


def _advice(found: Inspection) -> str:
    if "detectable" in found.hazards:
        return "nothing, if it must be hard to detect"
    if found.details:
        return f"up to {found.advised_bytes:,} bytes, but only if it had no hazard"
    if not found.advised_bytes:
        return "nothing"
    return f"up to {found.advised_bytes:,} bytes, to be hard to detect"


def _method(found: Inspection) -> str:
    if not found.why_not_mimic:
        return found.method
    return f"{found.method}. The cover has no rounding noise to replace: {found.why_not_mimic}."


def _verdict(found: Inspection) -> str:
    if found.hazards == ["detectable"] and found.capacity_bytes:
        return f"a cover for up to {found.capacity_bytes:,} bytes, which can be detected"
    if found.details:
        return "not a good cover as it is"
    if not found.advised_bytes:
        return "too small or too smooth to hide a message well"
    return f"a good cover for up to {found.advised_bytes:,} bytes"


def _explained(hazard: Hazard, label: str) -> list[str]:
    return _wrapped(f"{hazard.name}: {hazard.cause}. Remedy: {hazard.remedy}.", label)


def _wrapped(text: str, label: str) -> list[str]:
    indent = " " * (len(label) if label.startswith(" ") else 2)
    return textwrap.wrap(label + text, _WIDTH, subsequent_indent=indent, break_on_hyphens=False)
