"""How close a solution must be to the proven bound for a run to stop."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Gap:
    amount: float
    """In the objective's units or, if `relative`, as a share of its size: 0.01 for 1%."""
    relative: bool = False

    def reached(self, objective: float | None, bound: float | None) -> bool:
        if objective is None or bound is None:
            return False
        return abs(objective - bound) <= self.amount * (abs(objective) if self.relative else 1)
