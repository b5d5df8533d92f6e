"""Warning of each hazard once, however many covers of a batch have it."""

from collections import Counter
from collections.abc import Iterable

from dcdt_cli.commands.support.console import Console
from dcdt_cli.sending.hazards import OF_THE_MESSAGE
from dcdt_cli.support.errors import Hazard


class HazardWarnings:
    """Warns when a hazard first appears, and counts the covers that have it."""

    def __init__(self, console: Console, spread: bool) -> None:
        self._console = console
        self._of_no_cover = {hazard.name for hazard in OF_THE_MESSAGE}
        if spread:  # The advised size is then that of the whole set.
            self._of_no_cover.add("payload")
        self._covers = 0
        self._counts: Counter[str] = Counter()

    def add(self, path: str, hazards: Iterable[Hazard]) -> None:
        """Take the hazards that embedding in one cover met."""
        self._covers += 1
        for hazard in hazards:
            if hazard.name in self._of_no_cover:
                self._console.warn(str(hazard))
                continue
            if hazard.name not in self._counts:
                self._console.warn(f"{path}: {hazard}")
            self._counts[hazard.name] += 1

    def sum_up(self) -> None:
        """After a batch, say how many covers had each hazard."""
        if self._covers > 1 and self._counts:
            counts = ", ".join(f"{name} in {count}" for name, count in self._counts.most_common())
            self._console.warn(
                f"hazards among the {self._covers} covers: {counts}; --json gives each file's"
            )
