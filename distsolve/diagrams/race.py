"""Chooses among plans by running them side by side, with most effort for the most promising.

A plan's width only bounds the size of its diagrams, and the bound can be far off. So its cost is
forecast as if a join of w variables took 2 ** (density * w) steps, with the density that explains
the effort which the plan has taken so far.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from distsolve.diagrams.execution import Execution
from distsolve.diagrams.formula import Formula
from distsolve.diagrams.manager import Meter, OutOfRoomError
from distsolve.diagrams.plans import Planner
from distsolve.native import Indices
from distsolve.steps import MILLISECOND, Effort, Steps

_EFFORT_PER_JOIN = 12_000
_EFFORT_PER_STEP = 100
_DENSITIES = np.linspace(0, 1, 101)
_WIDEST = 900  # keeps forecasts within the range of floats
_HANDICAP = 3  # each place in the race gets this many times less effort than the one before


class Heuristics(NamedTuple):
    diagram_order: str
    cluster_order: str
    clustering: str


class _Runner:
    def __init__(self, execution: Execution, memory_bytes: int, meter: Meter) -> None:
        self.execution = execution
        self._steps = execution.count(memory_bytes, meter)
        self._widths = np.minimum([join.width for join in execution.joins], _WIDEST).astype(int)
        self._spent = 0
        self.stalled = False
        """It ran out of its share of the memory, and has freed it."""

    def run(self, budget: Effort) -> Steps[Fraction | None]:
        """The count, if it is reached within this much more effort."""
        goal = self._spent + budget
        try:
            while self._spent < goal and not self.stalled:
                effort = next(self._steps)
                self._spent += effort
                yield effort
        except StopIteration as end:
            count: Fraction = end.value
            return count
        except OutOfRoomError:
            self.stalled = True
        return None

    def forecast(self) -> float:
        """The logarithm of the effort that is still to come."""
        done = self.execution.done
        begun, ahead = _log_efforts(self._widths[: done + 1]), _log_efforts(self._widths[done:])
        return float(np.interp(np.log1p(self._spent), begun, ahead))

    def retire(self) -> None:
        self._steps.close()


def _log_efforts(widths: Indices) -> NDArray[np.float64]:
    """Of joins of these widths together, at each density."""
    distinct, repeats = np.unique(widths, return_counts=True)
    efforts = _EFFORT_PER_JOIN + _EFFORT_PER_STEP * np.exp2(np.outer(_DENSITIES, distinct))
    return np.log1p((efforts * repeats).sum(axis=1))


def race(
    formula: Formula, field: Sequence[Heuristics], memory_bytes: int, seed: int, meter: Meter
) -> Steps[Fraction]:
    """The count. Runners share the memory, until the favourite needs more and starts again alone.

    Raises OutOfRoomError if all the memory is too little for it.
    """
    planner = Planner(formula.scopes, formula.shown, seed)
    budget = 4 * MILLISECOND + 2 * _EFFORT_PER_JOIN * len(formula.clauses)
    runners = []
    for heuristics in field:
        order = yield from planner.orders.named(heuristics.diagram_order)
        joins = yield from planner.plan(heuristics.cluster_order, heuristics.clustering)
        execution = Execution(formula, order, joins)
        if len(field) == 1:
            return (yield from execution.count(memory_bytes, meter))
        runners.append(_Runner(execution, memory_bytes // len(field), meter))
        if (count := (yield from runners[-1].run(budget))) is not None:
            return count
    while True:
        runners.sort(key=_Runner.forecast)
        yield len(runners) * (150_000 + 20 * len(formula.clauses))
        if runners[0].stalled:
            break
        budget *= 2
        for place, runner in enumerate(runners):
            if (count := (yield from runner.run(budget // _HANDICAP**place))) is not None:
                return count
            if runners[0].stalled:
                break
    for runner in runners:
        runner.retire()
    return (yield from runners[0].execution.count(memory_bytes, meter))
