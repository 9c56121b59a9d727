"""Puts a scoreboard in the model's own terms, and stops the run once its gap is small enough."""

import math
from collections.abc import Callable

from distsolve.actors.scoreboard import Scoreboard
from distsolve.errors import SolverError
from distsolve.model import checker
from distsolve.model.encoding import Encoding
from distsolve.model.model import Model
from distsolve.model.tables import Number
from distsolve.native import FORBIDDEN
from distsolve.options import Options
from distsolve.result import Improvement
from distsolve.search.runner import Solution
from distsolve.stopping import StopRule


class Reporter:
    def __init__(
        self,
        model: Model,
        encoding: Encoding,
        options: Options,
        stop: StopRule,
        improved: Callable[[Improvement], None] | None,
    ) -> None:
        self._model = model
        self._encoding = encoding
        self._gap = options.gap
        self._stop = stop
        self._improved = improved
        self._rescored: tuple[Solution, list[int], Number] | None = None
        self.last_earner: str | None = None
        cutoff = FORBIDDEN
        if options.cutoff is not None:
            cutoff = encoding.cost(options.cutoff) + encoding.network.tolerance
        self.board = Scoreboard(encoding.network, cutoff, self._announce)

    @property
    def infeasible(self) -> bool:
        return self.board.bound > self._encoding.network.ceiling

    def solution(self) -> tuple[list[int], Number] | tuple[None, None]:
        """The best assignment, and its objective by the model's own tables."""
        incumbent = self.board.incumbent
        if incumbent is None:
            return None, None
        if self._rescored is None or self._rescored[0] is not incumbent:
            assignment = self._encoding.assignment(incumbent.values)
            self._rescored = incumbent, assignment, self._rescore(assignment)
        return self._rescored[1:]

    def estimate(self) -> Number | None:
        """The objective up to rounding, which takes no time."""
        return self._encoding.objective(self.board.cost) if self.board.incumbent else None

    def bound(self) -> Number | None:
        if self.infeasible:
            return None
        if self.board.proved and self.board.incumbent:
            return self.solution()[1]
        return self._encoding.bound(self.board.bound)

    def _announce(self, earner: str) -> None:
        self.last_earner = earner
        if self._improved is not None:
            assignment, objective = self.solution()
            copy = assignment and list(assignment)
            self._improved(Improvement(self._stop.elapsed(), objective, self.bound(), earner, copy))
        if self._gap and self._gap.reached(self.estimate(), self.bound()):
            self._stop.request("gap")

    def _rescore(self, assignment: list[int]) -> Number:
        objective = checker.objective(self._model, assignment)
        claimed = self._encoding.objective(self.board.cost)
        rounding = 1e-9 + self._encoding.error * abs(self._encoding.quantum)
        if objective is None or not math.isclose(objective, claimed, abs_tol=rounding):
            raise SolverError(f"search claims {claimed} for a solution worth {objective}")
        return objective
