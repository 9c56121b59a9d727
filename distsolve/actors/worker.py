"""Carries out orders, the same in the driver's process as in a Ray actor."""

from contextlib import suppress
from functools import cached_property
from typing import Any

from distsolve.actors.messages import (
    Complete,
    Completed,
    Eliminate,
    Eliminated,
    Explore,
    Explored,
    Order,
    Reply,
    pack,
    unpack,
)
from distsolve.actors.plan import Plan
from distsolve.actors.segment import Segment, SegmentGoneError
from distsolve.inference.buckets import Buckets
from distsolve.inference.elimination import Elimination, eliminate
from distsolve.inference.semirings import CountedOptimum, Optimum, Semiring, Value
from distsolve.inference.witness import joined
from distsolve.search.cache import Cache
from distsolve.search.completion import complete
from distsolve.search.counts import Counts
from distsolve.search.cursor import Summary, summarise
from distsolve.search.depth_first import DepthFirstSearch
from distsolve.search.pausing import pause, resume
from distsolve.search.spill import Spill
from distsolve.search.witnesses import Witnesses
from distsolve.steps import Effort, Steps, advance

PLAN, BUCKETS = range(2)
"""The keys under which payloads are shared."""


class Worker:
    def __init__(self) -> None:
        self._searcher: _Searcher | None = None
        self._buckets: Buckets | None = None
        self._elimination: Steps[Elimination] | None = None

    def load(self, key: int, payload: Any) -> None:
        if key == PLAN:
            previous, self._searcher = self._searcher, None
            with suppress(SegmentGoneError):  # then a later plan is on its way
                self._searcher = _Searcher(payload, previous)
        else:
            self._buckets, self._elimination = payload, None

    def work(self, data: bytes) -> bytes:
        order: Order = unpack(data)
        if isinstance(order.request, Eliminate):
            outcome = self._eliminate(order.request, order.effort)
            return pack(Reply(order.ticket, order.effort, 0, outcome))
        if self._searcher is None:
            return pack(Reply(order.ticket, 0, 0, None))
        return pack(self._searcher.work(order))

    def _eliminate(self, request: Eliminate, effort: Effort) -> Eliminated | None:
        assert self._buckets is not None
        if self._elimination is None:
            semiring = _semiring(request.counting, self._buckets.tolerance)
            self._elimination = eliminate(self._buckets, semiring)
        try:
            advance(self._elimination, effort)
        except StopIteration as end:
            self._elimination = None
            return Eliminated(*end.value)
        return None


class _Searcher:
    """The depth-first kernels of one plan. They keep nothing between slices but the cache."""

    def __init__(self, plan: Plan, previous: "_Searcher | None") -> None:
        self._space, self._site = plan.open_space(), plan.cache
        same_cache = previous is not None and previous._site == plan.cache
        self._memory: Segment = previous._memory if previous and same_cache else plan.cache.open()
        words = self._memory.words
        spill_words = len(words) // 64 * 8
        self._cache = Cache(words[: len(words) - spill_words], self._memory.prefer_huge_pages)
        self._spill = Spill(words[len(words) - spill_words :])

    @cached_property
    def _solving(self) -> DepthFirstSearch:
        return DepthFirstSearch(self._space, self._cache, Witnesses(self._space.tree))

    @cached_property
    def _counting(self) -> DepthFirstSearch:
        counts = Counts(self._space.tree, self._space.tolerance, self._cache, self._spill)
        return DepthFirstSearch(self._space, self._cache, counts)

    def work(self, order: Order) -> Reply:
        request = order.request
        counting = isinstance(request, Explore) and request.counting
        search = self._counting if counting else self._solving
        effort, nodes = search.effort, search.nodes
        self._cache.grow()
        outcome: Explored | Completed
        if isinstance(request, Explore):
            resume(search, request.context, request.cursor, request.budget, request.tip)
            search.run(order.effort, request.turn)
            cursor, tip = pause(search)
            summary = summarise(_semiring(counting, self._space.tolerance), cursor)
            if not counting:
                cost, rope = summary.found
                summary = Summary(Value(cost, joined(rope)), summary.rest)
            outcome = Explored(cursor, tip, summary)
        else:
            assert isinstance(request, Complete)
            values, witness, cursor = complete(
                search, request.witness, request.cursor, order.effort
            )
            by_variable = values and [values[node] for node in self._space.tree.nodes.tolist()]
            outcome = Completed(by_variable, Complete(witness, cursor))
        return Reply(order.ticket, search.effort - effort, search.nodes - nodes, outcome)


def _semiring(counting: bool, tolerance: int) -> Semiring[Any]:
    return CountedOptimum(tolerance) if counting else Optimum()
