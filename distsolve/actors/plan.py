"""A plan is a search space and a cache, in a form that is cheap to hand to actors.

Large tables are built straight into shared memory, where the actors of this machine read them.
Copying them through Ray's object store would take as long as building them, and twice the room.
"""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from distsolve.actors.segment import Segment, SegmentGoneError
from distsolve.native import Costs
from distsolve.search.space import SearchSpace, private_entries
from distsolve.steps import Lanes, Steps
from distsolve.structure.pseudo_tree import PseudoTree

_BYTES_PER_STEP = 8 << 20


class CacheSite(NamedTuple):
    """Where the cache of one pseudo tree is. Its keys mean nothing under another tree."""

    tree_number: int
    size: int
    address: str | None = None
    """Of a shared segment, or None for each worker to make its own."""

    def open(self) -> Segment:
        if self.address is not None:
            with suppress(SegmentGoneError):  # the driver has moved on to another tree
                return Segment.attach(self.address)
        return Segment.private(self.size)


class Plan(NamedTuple):
    space: SearchSpace
    cache: CacheSite
    entries_address: str | None = None
    """The shared segment that holds the space's entries, if they were left out of it."""

    def open_space(self) -> SearchSpace:
        """Raises SegmentGoneError if a later plan has replaced this one."""
        if self.entries_address is None:
            return self.space
        return replace(
            self.space, entries=Segment.attach(self.entries_address).words.view(np.int64)
        )


class PlanMemory:
    """Owns the memory of the current plan, on the driver."""

    def __init__(self, cache_bytes: int, shared: bool, lanes: Lanes) -> None:
        self._shared = shared
        self._lanes = lanes
        self._site = CacheSite(0, cache_bytes)
        self._tree: PseudoTree | None = None
        self._cache: Segment | None = None
        self._entries: Segment | None = None
        self._next_entries: Segment | None = None

    def allocate(self, cells: int) -> Steps[Costs]:
        """Room for the entries of the next plan."""
        if not self._shared or 8 * cells < _BYTES_PER_STEP:
            return (yield from private_entries(cells))
        segment = self._next_entries = Segment.shared(8 * cells)
        starts = range(0, 8 * cells, _BYTES_PER_STEP)
        for first in range(0, len(starts), self._lanes.count):
            self._lanes.map(
                lambda start: segment.prefer_huge_pages(start, start + _BYTES_PER_STEP),
                starts[first : first + self._lanes.count],
            )
            yield _BYTES_PER_STEP
        return segment.words.view(np.int64)

    def plan(self, space: SearchSpace) -> Plan:
        """Make `space` the current plan. It gets an empty cache if its tree is new."""
        if space.tree is not self._tree:
            self._tree = space.tree
            self._cache = Segment.shared(self._site.size) if self._shared else None
            address = self._cache.address if self._cache else None
            self._site = CacheSite(self._site.tree_number + 1, self._site.size, address)
        self._entries, self._next_entries = self._next_entries, None
        if self._entries is None:
            return Plan(space, self._site)
        return Plan(
            replace(space, entries=np.empty(0, np.int64)), self._site, self._entries.address
        )

    def close(self) -> None:
        """A segment is withdrawn when its last reference goes."""
        self._cache = self._entries = self._next_entries = None
