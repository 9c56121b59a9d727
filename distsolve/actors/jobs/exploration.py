"""A depth-first search spread over the workers: hands out a frontier's leaves, and splits them."""

from functools import partial

from distsolve.actors.jobs.frontier import Frontier, Leaf, Opening
from distsolve.actors.jobs.job import Errand, Job
from distsolve.actors.messages import Explore, Explored
from distsolve.inference.semirings import CountedOptimum, Optimum
from distsolve.native import Cost

NODES_PER_TURN = 1000
"""How long BRAOBB stays on one subproblem. A turn of 0 makes it AOBB."""

_EFFORT_PER_FRAME = 40_000
_IDLE_LEAVES = 2
"""Kept ready, so that a worker whose leaf ends early need not wait for another's slice."""


class Exploration(Job):
    def __init__(self, name: str, semiring: Optimum | CountedOptimum, turn: int) -> None:
        super().__init__(name)
        self._semiring = semiring
        self._turn = turn
        self._weight = 1.0
        self.frontier = Frontier(semiring)

    def replan(self, new_tree: bool) -> None:
        if new_tree:
            self._start_over()

    def _start_over(self) -> None:
        self.frontier = Frontier(self._semiring)

    def _take_stock(self) -> None:
        """Called after each slice."""

    def _explore(self, budget: Cost, workers: int) -> Errand | None:
        idle = self._idle(budget)
        while workers > 1 and len(idle) < 1 + _IDLE_LEAVES and self._split_one(idle):
            idle = self._idle(budget)
        if not idle:
            return None
        leaf, limit = idle[0]
        self.subproblems += not leaf.started
        leaf.busy = leaf.started = True
        if self._turn:
            self.frontier.rotate(leaf)
        context = [decision for branch in leaf.branches_above() for decision in branch.decisions]
        counting = isinstance(self._semiring, CountedOptimum)
        return Errand(
            Explore(context, leaf.cursor, leaf.tip, limit, counting, self._turn, self._weight),
            partial(self._settle, self.frontier, leaf),
            shortest=_EFFORT_PER_FRAME * len(leaf.cursor),
        )

    def _idle(self, budget: Cost) -> list[Opening]:
        return [opening for opening in self.frontier.openings(budget) if not opening.leaf.busy]

    def _split_one(self, idle: list[Opening]) -> bool:
        """Split the leaf nearest the root that can be, as it likely holds the most work."""
        by_depth = sorted(idle, key=lambda opening: opening.leaf.depth())
        return any(self.frontier.split(opening) for opening in by_depth)

    def _settle(self, frontier: Frontier, leaf: Leaf, outcome: Explored | None) -> None:
        leaf.busy = False
        if outcome is not None and frontier is self.frontier:
            frontier.record(leaf, *outcome)
            self._take_stock()
