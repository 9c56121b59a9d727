"""Carries out orders, the same in the driver's process as in a Ray actor."""

import time
from contextlib import suppress
from typing import Any, NamedTuple

from distsolve.actors.lineup import BEST_FIRST
from distsolve.actors.messages import Advance, Order, Reply, pack, unpack
from distsolve.actors.searcher import Searcher
from distsolve.actors.segment import SegmentGoneError
from distsolve.model.network import CostNetwork
from distsolve.search.runner import Runner
from distsolve.steps import Effort

TASK, PLAN, BUCKETS = range(3)
"""The keys under which payloads are shared."""


class Task(NamedTuple):
    """What stays the same for a whole run."""

    network: CostNetwork
    counting: bool = False
    seed: int = 0
    graph_bytes: int = 1 << 26
    """The memory of each best-first search."""


class Worker:
    def __init__(self) -> None:
        self._payloads: dict[int, Any] = {}
        self._searcher: Searcher | None = None
        self._runners: dict[str, Runner] = {}

    def load(self, key: int, payload: Any) -> None:
        if key != PLAN:
            self._payloads[key] = payload
            return
        for name in BEST_FIRST:
            self._runners.pop(name, None)
        previous, self._searcher = self._searcher, None
        with suppress(SegmentGoneError):  # then a later plan is on its way
            self._searcher = Searcher(payload, previous)

    def work(self, data: bytes) -> bytes:
        started = time.monotonic()
        order: Order = unpack(data)
        outcome, effort, nodes = self._carry_out(order)
        return pack(Reply(order.ticket, effort, nodes, time.monotonic() - started, outcome))

    def _carry_out(self, order: Order) -> tuple[object, Effort, int]:
        request = order.request
        if isinstance(request, Advance):
            if runner := self._runners.get(request.name) or self._new_runner(request.name):
                self._runners[request.name] = runner
                finding = runner.run(order.effort, request.brief)
                return finding, finding.effort, finding.nodes
        elif self._searcher is not None:
            return self._searcher.work(request, order.effort)
        return None, 0, 0

    def _new_runner(self, name: str) -> Runner | None:
        """Each is imported late, since most runs use few of them."""
        task: Task = self._payloads[TASK]
        if name == "be":
            from distsolve.search.eliminator import Eliminator

            return Eliminator(self._payloads[BUCKETS], task.counting)
        if name == "local-search":
            from distsolve.local.guided import LocalSearch

            return LocalSearch(task.network, task.seed)
        if name == "lns":
            from distsolve.local.neighbourhood import NeighbourhoodSearch

            return NeighbourhoodSearch(task.network, task.seed)
        from distsolve.search.best_first import BestFirst

        if self._searcher is None:
            return None
        return BestFirst(self._searcher.space, task.graph_bytes, repairing=name == "wr-aobf")
