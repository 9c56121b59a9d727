"""The order in which the techniques take turns, and how much effort each may spend."""

from typing import Protocol

from distsolve.preprocessing.database import Database
from distsolve.preprocessing.elimination import Elimination
from distsolve.preprocessing.equivalence import Equivalence
from distsolve.preprocessing.probing import Probing
from distsolve.preprocessing.subsumption import Subsumption
from distsolve.steps import MILLISECOND, Effort, Steps

STEP: Effort = 2 * MILLISECOND
MOST_ROUNDS = 8
WORTHWHILE = 0.01
"""The share of the literals that a round must remove to earn another."""


class Technique(Protocol):
    def run(self, until: Effort) -> bool: ...


class Allowance:
    """What one technique may spend over all its passes: a constant, and some per literal."""

    def __init__(self, base: Database, constant: Effort, per_literal: Effort) -> None:
        self._base = base
        self._left = constant + per_literal * base.length

    def spend(self, technique: Technique) -> Steps[None]:
        for effort in _steps(self._base, technique) if self._left > 0 else ():
            yield effort
            self._left -= effort
            if self._left <= 0:
                return


def shrink(base: Database) -> Steps[None]:
    """Simplify in effort linear in the formula's length."""
    base.propagate()
    yield base.work * _slowness(base)
    dangling = Allowance(base, 50 * MILLISECOND, 800)
    subsumption = Allowance(base, 60 * MILLISECOND, 300)
    probing = Allowance(base, 100 * MILLISECOND, 100)
    elimination = Allowance(base, 50 * MILLISECOND, 300)
    for _ in range(MOST_ROUNDS):
        if base.contradictory or not base.length:
            return
        length = base.length
        # Gates are easiest to see before anything has rewritten them.
        yield from dangling.spend(Elimination(base, only_dangling=True))
        yield from _steps(base, Equivalence(base))
        yield from subsumption.spend(Subsumption(base))
        yield from probing.spend(Probing(base))
        yield from _steps(base, Equivalence(base))
        yield from elimination.spend(Elimination(base))
        if abs(length - base.length) <= WORTHWHILE * length:
            break
    yield from subsumption.spend(Subsumption(base))


def _steps(base: Database, technique: Technique) -> Steps[None]:
    over = base.contradictory
    slowness = _slowness(base)
    while not over:
        before = base.work
        over = technique.run(before + STEP // slowness)
        yield (base.work - before) * slowness + 20_000


def _slowness(base: Database) -> int:
    """The kernels count work as if the clauses fitted the processor's cache."""
    return min(1 + base.length // 400_000, 4)
