"""Counting by search as a `Counter`: plans, puts the kernels together, and runs them in slices."""

import numpy as np

from distsolve.components.branching import Brancher
from distsolve.components.cache import ComponentCache
from distsolve.components.dangling import Pruner
from distsolve.components.decomposition import guide_for
from distsolve.components.layout import layout_of
from distsolve.components.learning import Learner
from distsolve.components.propagation import Propagator
from distsolve.components.search import Search
from distsolve.components.splitting import Components
from distsolve.components.weights import Arithmetic
from distsolve.counting.problems import Cnf, Count, Settings, Tally
from distsolve.native import Indices
from distsolve.steps import Effort, Steps

BYTES_PER_VARIABLE = 400
BYTES_PER_LITERAL = 80
MOST_LEARNT_CELLS = 1 << 22


class ComponentCounter:
    """Three quarters of the memory that the formula leaves go to the cache.

    A cache of any size will do. The count is given up only if the stacks, or the learnt clauses
    in use, outgrow their shares.
    """

    def __init__(self, cnf: Cnf, settings: Settings) -> None:
        self._planning = _plan(cnf, settings)
        self._plan: tuple[Search, Arithmetic] | None = None
        self._ending: Tally | None = None

    def run(self, effort: Effort) -> Tally:
        if self._ending is not None:
            return self._ending
        spent = 0
        while self._plan is None:
            try:
                spent += next(self._planning)
            except StopIteration as end:
                self._plan = end.value
            else:
                if spent >= effort:
                    return Tally(spent)

        search, arithmetic = self._plan
        before = search.decisions
        spent += search.run(min(effort - spent, 1 << 62))
        tally = Tally(max(spent, 1), search.decisions - before)
        if search.counted:
            self._ending = Tally(0, result=Count(arithmetic.amount(search.numbers.top())))
        elif search.refuted:
            self._ending = Tally(0, result=Count(0))
        elif search.exhausted:
            self._ending = Tally(0, out_of_memory=True)
        else:
            return tally
        self._plan = None
        return self._ending._replace(effort=tally.effort, nodes=tally.nodes)


def _plan(cnf: Cnf, settings: Settings) -> Steps[tuple[Search, Arithmetic]]:
    starts, signed = _without_weightless_models(cnf)
    members = np.abs(signed) - 1
    guide = yield from guide_for(cnf.variables, starts, members, settings.seed)
    literals = 2 * np.argsort(guide.order)[members] + (signed < 0)

    fixed = BYTES_PER_VARIABLE * cnf.variables + BYTES_PER_LITERAL * len(literals)
    memory = max(0, settings.memory_bytes - fixed)
    stack_words = max(memory // 12 // 8, 1 << 16)
    learnt_cells = max(min(memory // 12 // 16, MOST_LEARNT_CELLS), 64 * cnf.variables)

    named = guide.order + 1
    shown = cnf.shown[named]
    weights = None if cnf.weights is None else [cnf.weights[name] for name in named.tolist()]
    arithmetic = Arithmetic(shown, weights, rational=settings.rational)
    numbers = yield from arithmetic.machine(stack_words)

    balanced = [false == true for false, true in weights or [(1, 1)] * cnf.variables]
    layout = yield from layout_of(starts, literals, np.array(balanced, dtype=bool))

    state = Propagator(cnf.variables, starts, literals, learnt_cells)
    components = Components(layout, state, Pruner(layout.gates, shown, numbers), stack_words)
    brancher = Brancher(components, Learner(state), shown, guide.priorities)
    search = Search(brancher, ComponentCache(memory * 3 // 4))
    yield 200_000 + 50 * len(literals)
    return search, arithmetic


def _without_weightless_models(cnf: Cnf) -> tuple[Indices, Indices]:
    """The starts and literals, with a unit clause against each literal of weight zero."""
    units = [
        sign * variable
        for variable, pair in enumerate(cnf.weights or ())
        for sign, weight in zip((1, -1), pair, strict=True)
        if weight == 0 and cnf.shown[variable]
    ]
    starts = np.concatenate([cnf.starts, cnf.starts[-1] + 1 + np.arange(len(units))])
    return starts, np.concatenate([cnf.literals, np.array(units, dtype=np.int64)])
