"""Grows the ordering and the heuristic with the effort spent.

Nobody knows beforehand what a model deserves. So the first plan is nearly free, and each later one
is allowed a multiple of what the last cost, once search has had its share. An easy model ends
under a cheap plan, and a hard one wastes a constant fraction of its time on the way to a good one.
"""

import math
from dataclasses import dataclass

from distsolve.errors import LimitError
from distsolve.inference.buckets import Buckets, fill_buckets
from distsolve.inference.elimination import elimination_bytes
from distsolve.inference.partition import Limit, Partition, partition
from distsolve.model.network import CostNetwork
from distsolve.search.space import Allocator, SearchSpace, build_space
from distsolve.steps import MILLISECOND, ONE_LANE, SECOND, Effort, Lanes, Steps
from distsolve.structure.graph import primal_graph
from distsolve.structure.ordering import Ordering, best_ordering
from distsolve.structure.pseudo_tree import pseudo_tree

_FIRST_ALLOWANCE = 4 * MILLISECOND
_FIRST_CELLS = 1 << 9
_GROWTH = 3.0
"""How many times the cost of the last plan the next may take."""
_SEARCH_SHARE = 1.5
"""How many times its own cost a plan is searched, before the next is made."""
_ORDERING_SHARE = 0.3
_PATIENCE = 256
"""Passes at ordering that are tried even if none gains anything."""
_WORTHWHILE_BITS = 0.8
"""A new ordering forfeits the cache and the open search, so it must save this many bits."""
_LAST_ALLOWANCE = 30 * SECOND
"""Once the tables can grow no further, the hunt for orderings ends here."""


class TablesTooLargeError(LimitError):
    """What the user asked for needs more memory than tables may have."""

    def __init__(self, what: str, needed: int) -> None:
        super().__init__(what, needed)
        self.what, self.needed = what, needed


@dataclass(frozen=True)
class Wishes:
    """What the user has fixed."""

    table_bytes: int
    heuristic: str = "auto"
    i_bound: int | None = None
    seed: int = 0
    partitioning: str = "scope"


class Planner:
    def __init__(self, network: CostNetwork, wishes: Wishes, lanes: Lanes = ONE_LANE) -> None:
        self._network = network
        self._wishes = wishes
        self._lanes = lanes
        self._graph = primal_graph(network.domains, [table.scope for table in network.tables])
        self._best_ordering: Ordering | None = None
        self._passes = self._last_gain = 0
        self._allowance: float = _FIRST_ALLOWANCE
        self._due_at: float = 0
        self._cells = _FIRST_CELLS
        self.buckets: Buckets | None = None
        self.partition: Partition | None = None
        self.heuristic = "mbe-mm" if wishes.heuristic == "auto" else wishes.heuristic
        """The name of the heuristic of the current plan."""

    def is_due(self, searched: Effort) -> bool:
        """Whether so much search, all told, calls for a better plan."""
        return searched >= self._due_at

    def improve(self, searched: Effort, allocate: Allocator) -> Steps[SearchSpace | None]:
        """The next plan, or None if the present one stands. Its tree may be the same object."""
        old_buckets, old = self.buckets, self.partition
        buckets = yield from self._order(self._allowance * _ORDERING_SHARE)
        new = yield from self._partition(buckets)
        if 8 * new.message_cells > self._wishes.table_bytes and self._wishes.i_bound is not None:
            if old is None or old_buckets is None:
                raise TablesTooLargeError(f"i-bound {self._wishes.i_bound}", 8 * new.message_cells)
            buckets, new = old_buckets, old
        grown = old is None or new.message_cells > 1.2 * old.message_cells
        space = None
        if grown or buckets is not old_buckets:
            space = yield from build_space(
                buckets, new, self.heuristic != "mbe", self._lanes, allocate
            )
            self.buckets, self.partition = buckets, new
        cost = max(self._allowance, new.effort)
        self._allowance = _GROWTH * cost
        self._due_at = searched + _SEARCH_SHARE * cost
        if not grown and self._allowance > _LAST_ALLOWANCE:
            self._due_at = math.inf
        return space

    def order_for_elimination(self, counting: bool) -> Steps[Buckets]:
        """Try orderings for as long as is in proportion to what exact elimination would take."""
        spent = 0
        while True:
            buckets = self.buckets = yield from self._order(spent)
            spent = 2 * spent + _FIRST_ALLOWANCE
            if spent > min(buckets.tree.message_cells, SECOND):
                break
        needed = elimination_bytes(buckets.tree, counting)
        if needed > self._wishes.table_bytes:
            raise TablesTooLargeError(f"bucket elimination at width {buckets.tree.width}", needed)
        return buckets

    def _order(self, allowance: float) -> Steps[Buckets]:
        """Try more orderings, and return the buckets of the one to use."""
        while True:
            allowance -= yield from self._order_once()
            if allowance <= 0 or self._passes > _PATIENCE + 3 * self._last_gain:
                break
        best = self._best_ordering
        assert best is not None
        if self.buckets and best.log_cells > self.buckets.tree.log_cells - _WORTHWHILE_BITS:
            return self.buckets
        tree = pseudo_tree(self._graph, best)
        yield best.work
        return fill_buckets(self._network, tree)

    def _order_once(self) -> Steps[Effort]:
        """Passes come in fours on any number of lanes, so that all runs try the same ones."""
        to_beat = self._best_ordering
        first = (self._wishes.seed << 20) % (1 << 62) + self._passes
        found = self._lanes.map(
            lambda seed: best_ordering(self._graph, range(seed, seed + 1), to_beat=to_beat),
            range(first, first + 4),
        )
        self._passes += len(found)
        self._best_ordering = min(found, key=lambda ordering: ordering.log_cells)
        if to_beat and self._best_ordering.log_cells < to_beat.log_cells - 0.1:
            self._last_gain = self._passes
        work = sum(ordering.work for ordering in found)
        yield work
        return work

    def _partition(self, buckets: Buckets) -> Steps[Partition]:
        most_cells = self._wishes.table_bytes // 8
        if self._wishes.i_bound is not None:
            return (yield from partition(buckets, Limit(variables=self._wishes.i_bound + 1)))
        if self.partition is not None:
            # Effort and memory grow no faster than the size of a mini-bucket.
            factor = min(
                self._allowance / (self.partition.table_effort + 1),
                most_cells / (self.partition.message_cells + 1),
            )
            self._cells = max(self._cells, min(int(self._cells * factor), most_cells))
        while True:
            result = yield from partition(buckets, Limit(cells=self._cells))
            if result.message_cells <= most_cells or self._cells == 1:
                return result
            self._cells //= 2
