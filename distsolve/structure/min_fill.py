"""Randomised min-fill: always eliminate the variable whose neighbours lack the fewest edges."""

from typing import Any

import cython
import numpy as np
from numpy.typing import NDArray

from distsolve.structure.graph import PrimalGraph

if not cython.compiled:
    from distsolve.native import Index
    from distsolve.structure.elimination_graph import EliminationGraph
    from distsolve.structure.queue import VariableQueue

# Past this much work, a pass that meets a context this wide finishes by a cheap rule.
PATIENCE = 200_000_000
WIDE = 32


class MinFill:
    """One pass. The variable of least `(fill + crowding * around) * factor + offset` goes next."""

    def __init__(
        self, graph: PrimalGraph, weights: Any, crowding: float, factors: Any, offsets: Any
    ) -> None:
        self.domains = graph.domains
        self.starts = graph.starts
        self.adjacent = graph.adjacent
        self.crowding = crowding
        self.factors = factors
        self.offsets = offsets
        self.graph = EliminationGraph(weights, len(graph.adjacent) // 2)
        self.queue = VariableQueue(len(graph))
        self.order = np.empty(len(graph), dtype=np.int64)
        self.placed = 0
        self.updates = 0

    def run(self, cutoff: float) -> tuple[NDArray[np.int64] | None, int]:
        most_cells: float = 2.0**cutoff
        with cython.nogil:
            if self._load() and not self._eliminate_greedily(most_cells):
                with cython.gil:
                    return None, self._work()
            self._finish_by_degree()
        return np.asarray(self.order), self._work()

    def _load(self) -> bool:
        """Copy the edges in. False if there are too many triangles to count."""
        variable: Index
        for variable in range(self.order.shape[0]):
            for entry in range(self.starts[variable], self.starts[variable + 1]):
                if self.adjacent[entry] < variable:
                    self.graph.connect(variable, self.adjacent[entry])
            if self.graph.steps > WIDE * self.graph.edges.size and self._work() > PATIENCE:
                return False
        return True

    def _eliminate_greedily(self, most_cells: float) -> bool:
        """Go on until done or hopeless. False as soon as the buckets exceed `most_cells`."""
        cells: float = 0.0
        while self.placed < self.order.shape[0]:
            self._requeue()
            variable: Index = self.queue.pop()
            if self.graph.degrees[variable] > WIDE and self._work() > PATIENCE:
                break
            self.graph.eliminate(variable)
            self.order[self.placed] = variable
            self.placed += 1
            cells += self._bucket_cells(variable)
            if cells > most_cells:
                return False
        return True

    def _requeue(self) -> None:
        variable: Index = self.graph.next_changed()
        while variable >= 0:
            score: float = self.graph.fills[variable] + self.crowding * self.graph.around[variable]
            self.queue.put(variable, score * self.factors[variable] + self.offsets[variable])
            self.updates += 1
            variable = self.graph.next_changed()

    def _bucket_cells(self, variable: Index) -> float:
        cells: float = self.domains[variable]
        for position in range(self.graph.degrees[variable]):
            cells *= self.domains[self.graph.neighbour(variable, position)]
        return cells

    def _finish_by_degree(self) -> None:
        """Place the remaining variables by their present degree, adding no more edges."""
        variable: Index
        for variable in range(self.order.shape[0]):
            if not self.graph.gone[variable]:
                original: Index = self.starts[variable + 1] - self.starts[variable]
                self.queue.put(variable, self.graph.degrees[variable] or original)
        while self.placed < self.order.shape[0]:
            self.order[self.placed] = self.queue.pop()
            self.placed += 1

    def _work(self) -> Index:
        per_step: Index = 16 if self.graph.edges.hashed else 4
        return per_step * self.graph.steps + 20 * self.updates + 100 * self.placed
