"""What a run has established: its best solution, its proven bound, and its count of optima."""

from collections.abc import Sequence

from distsolve.model.network import CostNetwork
from distsolve.native import FORBIDDEN, Cost


class Scoreboard:
    """Everything is in the network's terms, and only ever improves."""

    def __init__(self, network: CostNetwork) -> None:
        self._network = network
        self.cost: Cost = FORBIDDEN
        self.values: Sequence[int] | None = None
        self.bound: Cost = 0
        self.optima: int | None = None

    @property
    def budget(self) -> Cost:
        """The most that a solution may cost and still be an improvement."""
        return min(self._network.ceiling, self.cost - self._network.tolerance - 1)

    @property
    def proved(self) -> bool:
        """Whether the best solution is optimal, or there is known to be none."""
        return self.bound > self.budget

    def offer(self, cost: Cost, values: Sequence[int]) -> None:
        if cost < self.cost and cost <= self._network.ceiling:
            self.cost, self.values = cost, values

    def raise_bound(self, bound: Cost) -> None:
        self.bound = max(self.bound, bound)
