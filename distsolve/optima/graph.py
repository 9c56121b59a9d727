"""The context-minimal AND/OR graph of the optima, worked out a vertex at a time and never stored.

A vertex's *arcs* are the values that tie for its least cost. The graph's solution trees are the
optima, and every arc is in one, so no walk meets a dead end.

The arcs come from the counting search, which is given one value at a time under the vertex's known
cost. That is mostly a matter of cache hits. What the cache has lost takes real search, in slices.
"""

from typing import Any

import cython
import numpy as np

from distsolve.errors import SolverError
from distsolve.search.space import SearchSpace
from distsolve.steps import Steps

if not cython.compiled:
    from distsolve.native import Cost, Index, Indices, add, forbidden
    from distsolve.optima.vertices import Vertices, cost_of, node_of
    from distsolve.search.depth_first import DepthFirstSearch
    from distsolve.search.evaluator import Evaluator

# Short, because the search's effort leaves out its arithmetic on counts of thousands of digits.
_SLICE = cython.declare(Index, 100_000)


class Arc:
    value: Index
    count: int
    """The optima of the vertex that take this value; or just 1, where no other value has any."""
    children: list[bytes]
    """A vertex for each child of the node."""


class OptimalGraph:
    """`search` must count. It is this graph's to use, for one vertex at a time."""

    def __init__(self, search: DepthFirstSearch, space: SearchSpace, optimum: Cost) -> None:
        self.search = search
        self.evaluator: Evaluator = search.evaluator
        self.vertices = Vertices(space.tree, search.values)
        self.root = self.vertices.pack(0, optimum)
        self.candidates: Indices = np.zeros(space.tree.domains.max(), np.int64)
        self.lands_higher: Indices = _next_smaller(space.deepest[space.sent.items])
        self.reported: Index = self.evaluator.effort
        self.questions: Index = 0

    def arcs(self, vertex: bytes) -> Steps[list[Arc]]:
        """The vertex's arcs, by ascending value."""
        node: Index = node_of(vertex)
        cost: Cost = cost_of(vertex)
        self.questions += 1
        question: Index = self.questions
        self._enter(vertex)
        candidates: Index = self._open(node, cost)
        branches: cython.bint = (
            node + 1 < self.search.ends[node]
            and self.search.ends[node + 1] < self.search.ends[node]
        )
        arcs: list[Arc] = []
        rank: Index
        for rank in range(candidates):
            value: Index = self.candidates[rank]
            if rank == candidates - 1 and node and not arcs and not branches:
                return [self._forced(node, value, cost)]
            self._try(node, value, cost)
            while not self.search.search(self.reported + _SLICE, 0):
                yield self.report()
                if self.questions != question:
                    raise SolverError("two questions about the optima were asked at once")
            if self.search.bests[node] < forbidden():
                arcs.append(self._accepted(node, value))
        if not arcs:
            raise SolverError("no solution has the cost that was found to be optimal")
        return arcs

    def spend(self, effort: Index) -> bool:
        """Account for work done outside the search. True if it is time to yield a `report`."""
        self.evaluator.effort += effort
        return self.evaluator.effort >= self.reported + _SLICE

    def report(self) -> Index:
        """End a slice, and return its effort."""
        self.search.cache.grow()
        effort: Index = self.evaluator.effort - self.reported
        self.reported = self.evaluator.effort
        return effort

    def _enter(self, vertex: bytes) -> None:
        """As `Evaluator.enter`, but skipping the runs of messages that stay inside the subtree.

        Passing over them one by one, at every node of a deep tree, would take quadratic time.
        """
        evaluator: Evaluator = self.evaluator
        self.vertices.unpack(vertex)
        node: Index = node_of(vertex)
        estimate: Cost = 0
        position: Index = evaluator.sent_starts[node]
        while position < evaluator.sent_starts[evaluator.ends[node]]:
            message: Index = evaluator.sent[position]
            if evaluator.deepest[message] < node:
                evaluator.rows[message] = evaluator.locate(message)
                estimate = add(estimate, evaluator._read(message))
                position += 1
            else:
                position = self.lands_higher[position]
            evaluator.effort += 6
        evaluator.estimates[evaluator._slot_of_estimate(node)] = estimate
        evaluator.weight = 1

    def _open(self, node: Index, cost: Cost) -> Index:
        """List as `candidates` the values that the heuristic allows, and return their number.

        The search is left with no value that it would try of its own accord.
        """
        self.search.begin(node, 0, cost)
        self.search._open(node)
        bounds = cython.address(self.search.bounds[self.search.slots[node]])
        candidates: Index = 0
        value: Index
        for value in range(self.evaluator.domains[node]):
            if bounds[value] <= self.search.limits[node]:
                self.candidates[candidates] = value
                candidates += 1
            bounds[value] = forbidden()
        return candidates

    def _try(self, node: Index, value: Index, cost: Cost) -> None:
        """Start on one value. The search ends with a best solution only if the value ties."""
        self.search.bests[node] = forbidden()
        self.search._allow(node, cost)
        self.search._take_value(node, value)
        child: Index = node + 1
        while child < self.search.ends[node]:
            self.search.revisited[child] = True
            child = self.search.ends[child]
        self.search.tip = self.search._advance(node, 0)

    def _accepted(self, node: Index, value: Index) -> Arc:
        """The arc that the search has just solved, whose children's floors are now exact."""
        arc: Arc = Arc.__new__(Arc)
        arc.value, arc.count, arc.children = value, self.search.details.save(node), []
        self.search.values[node] = value
        child: Index = node + 1
        while child < self.search.ends[node]:
            arc.children.append(self.vertices.pack(child, self.search.floors[child]))
            child = self.search.ends[child]
        self.evaluator.effort += 100 * (1 + len(arc.children)) + arc.count.bit_length() // 4
        return arc

    def _forced(self, node: Index, value: Index, cost: Cost) -> Arc:
        """The only value left needs no search, if the rest of the cost has one child to go to."""
        arc: Arc = Arc.__new__(Arc)
        arc.value, arc.count, arc.children = value, 1, []
        self.search.values[node] = value
        if node + 1 < self.search.ends[node]:
            rest: Cost = cost - self.evaluator.arcs[self.search.slots[node] + value]
            arc.children.append(self.vertices.pack(node + 1, rest))
        self.evaluator.effort += 200
        return arc


def total_count(arcs: list[Arc]) -> Any:
    total: Any = 0
    arc: Arc
    for arc in arcs:
        total += arc.count
    return total


def _next_smaller(numbers: Indices) -> Indices:
    """For each position, the next that has a smaller number, or the end."""
    following: Indices = np.empty(len(numbers), np.int64)
    position: Index
    for position in range(len(numbers) - 1, -1, -1):
        later: Index = position + 1
        while later < len(numbers) and numbers[later] >= numbers[position]:
            later = following[later]
        following[position] = later
    return following
