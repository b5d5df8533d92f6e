"""The parameters of mutually dependent embedding, which dependent.py describes."""

from dataclasses import dataclass

from dcdt_cli.support.errors import UsageError

LARGEST_THRESHOLD = 20
LARGEST_PENALTY = 1000


@dataclass(frozen=True)
class Parameters:
    """The paper's T and v."""

    threshold: int = 10
    """A block with more trial changes than this keeps its costs; the search would be too long."""
    penalty: float = 10.0
    """A chosen change's cost is divided by this, and its opposite's is multiplied by it."""

    def __post_init__(self) -> None:
        if self.threshold not in range(1, LARGEST_THRESHOLD + 1):
            raise UsageError(f"the threshold T must be from 1 to {LARGEST_THRESHOLD}")
        if not 1 <= self.penalty <= LARGEST_PENALTY:
            raise UsageError(f"the penalty v must be from 1 to {LARGEST_PENALTY}")
