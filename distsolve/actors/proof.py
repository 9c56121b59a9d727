"""Distributed AND/OR branch and bound: first for the optimum, then, if asked, for its count.

The count is searched under the optimum as its budget, with the first search's bounds still in
the cache, so it never counts the ties of a solution that is later beaten.
"""

from functools import partial

from distsolve.actors.frontier import Frontier, Leaf, Opening
from distsolve.actors.job import Errand, Job
from distsolve.actors.messages import Complete, Completed, Explore, Explored
from distsolve.actors.scoreboard import Scoreboard
from distsolve.inference.semirings import CountedOptimum, Optimum
from distsolve.inference.witness import joined
from distsolve.native import Cost

NODES_PER_TURN = 1000
"""How long BRAOBB stays on one subproblem. A turn of 0 makes it AOBB."""

_EFFORT_PER_FRAME = 10_000
_IDLE_LEAVES = 2
"""Kept ready, so that a worker whose leaf ends early need not wait for another's slice."""


class _Exploration(Job):
    """Hands out the leaves of a frontier, and splits them when too few are idle."""

    def __init__(self, semiring: Optimum | CountedOptimum, turn: int) -> None:
        self._semiring = semiring
        self._turn = turn
        self.subproblems = 0
        self.restart()

    def restart(self) -> None:
        self._frontier = Frontier(self._semiring)
        self.subproblems += 1

    def _explore(self, budget: Cost, workers: int) -> Errand | None:
        idle = self._idle(budget)
        while workers > 1 and len(idle) < 1 + _IDLE_LEAVES and self._split_one(idle):
            idle = self._idle(budget)
        if not idle:
            return None
        leaf, limit = idle[0]
        leaf.busy = True
        if self._turn:
            self._frontier.rotate(leaf)
        context = [decision for branch in leaf.branches_above() for decision in branch.decisions]
        counting = isinstance(self._semiring, CountedOptimum)
        request = Explore(context, leaf.cursor, leaf.tip, limit, counting, self._turn)
        return Errand(request, partial(self._settle, leaf), _EFFORT_PER_FRAME * len(leaf.cursor))

    def _idle(self, budget: Cost) -> list[Opening]:
        return [opening for opening in self._frontier.openings(budget) if not opening.leaf.busy]

    def _split_one(self, idle: list[Opening]) -> bool:
        """Split the leaf nearest the root that can be, as it likely holds the most work."""
        before = self._frontier.subproblems
        by_depth = sorted(idle, key=lambda opening: sum(1 for _ in opening.leaf.branches_above()))
        split = any(self._frontier.split(opening) for opening in by_depth)
        self.subproblems += self._frontier.subproblems - before
        return split

    def _settle(self, leaf: Leaf, outcome: Explored | None) -> None:
        leaf.busy = False
        if outcome is not None:
            self._frontier.record(leaf, *outcome)


class Proof(_Exploration):
    """Finds the optimum. The best witness is completed before it goes on the scoreboard."""

    def __init__(self, board: Scoreboard, turn: int) -> None:
        self._board = board
        super().__init__(Optimum(), turn)

    def restart(self) -> None:
        super().restart()
        self._unfinished: tuple[Cost, Complete] | None = None
        self._completing = False

    def errand(self, worker: int, workers: int) -> Errand | None:
        return self._complete() or self._explore(self._board.budget, workers)

    def _settle(self, leaf: Leaf, outcome: Explored | None) -> None:
        super()._settle(leaf, outcome)
        self._board.raise_bound(self._frontier.summary.bound)

    def _complete(self) -> Errand | None:
        cost, witness = self._frontier.summary.found
        if self._unfinished is None and cost <= self._board.budget:
            self._unfinished = cost, Complete(joined(witness))
        if self._unfinished is None or self._completing:
            return None
        self._completing = True
        cost, request = self._unfinished
        return Errand(request, partial(self._settle_completion, cost))

    def _settle_completion(self, cost: Cost, outcome: Completed | None) -> None:
        self._completing = False
        if outcome is None:
            return
        if outcome.values is None:
            self._unfinished = cost, outcome.remainder
        else:
            self._unfinished = None
            self._board.offer(cost, outcome.values)


class Census(_Exploration):
    """Counts the optima, once the scoreboard has one."""

    def __init__(self, board: Scoreboard, tolerance: Cost, turn: int) -> None:
        self._board = board
        super().__init__(CountedOptimum(tolerance), turn)

    def errand(self, worker: int, workers: int) -> Errand | None:
        return self._explore(self._board.cost, workers)

    def _settle(self, leaf: Leaf, outcome: Explored | None) -> None:
        super()._settle(leaf, outcome)
        found, rest = self._frontier.summary
        if rest > found.cost + self._semiring.slack:
            self._board.optima = found.detail
