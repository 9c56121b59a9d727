"""Lays clusters and their separators out in flat arrays, for the kernel that shifts costs."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import accumulate
from math import prod
from typing import NamedTuple, TypeAlias

import numpy as np

from distsolve.native import Indices, Matrix
from distsolve.steps import Effort, Steps

Scope: TypeAlias = tuple[int, ...]
Separators: TypeAlias = Mapping[Scope, Sequence[int]]
"""For each scope through which cost may move, the clusters that it joins, ascending."""

EFFORT_TO_WIRE_A_LINK: Effort = 3_000


class Wiring(NamedTuple):
    """The cells of all clusters lie end to end in one array, and then those of the separators."""

    cluster_origins: Indices
    separator_origins: Indices
    link_starts: Indices
    """For each separator, its first row in `links`."""
    links: Matrix
    """A row for each separator and cluster that it joins: the cluster's origin; where in `offsets`
    the kept and the dropped variables' lists begin; the length of the second; and whether the
    cluster has another separator before this one, and after it."""
    offsets: Indices
    """Lists of a cluster's cells, one for each assignment to some of its variables."""

    @property
    def dropped_cells(self) -> Indices:
        """For each link, how many cells of the cluster fall on one of the separator."""
        return self.links[:, 3]


def wire(
    domains: Sequence[int], clusters: Sequence[Scope], separators: Separators
) -> Steps[Wiring]:
    """Separators are put in the order of elimination: by their last variables, descending."""
    order = sorted(separators, key=lambda scope: (-scope[-1], -len(scope)))
    shapes = [tuple([domains[variable] for variable in scope]) for scope in clusters]
    sizes = [*map(prod, shapes), *(prod(map(domains.__getitem__, scope)) for scope in order)]
    origins = [0, *accumulate(sizes)]
    degrees = Counter(cluster for joined in separators.values() for cluster in joined)
    yield 1_000 * len(sizes)

    offsets = _Offsets()
    seen = [0] * len(clusters)
    links: list[int] = []
    for scope in order:
        known = offsets.size
        for cluster in separators[scope]:
            kept = tuple([variable in scope for variable in clusters[cluster]])
            links += origins[cluster], *offsets.of(shapes[cluster], kept)
            links += seen[cluster] > 0, seen[cluster] + 1 < degrees[cluster]
            seen[cluster] += 1
        yield EFFORT_TO_WIRE_A_LINK * len(separators[scope]) + 10 * (offsets.size - known)
    return Wiring(
        np.array(origins[: len(clusters) + 1], np.int64),
        np.array(origins[len(clusters) :], np.int64),
        np.cumsum([0, *(len(separators[scope]) for scope in order)], dtype=np.int64),
        np.array(links, np.int64).reshape(-1, 6),
        np.concatenate(offsets.lists),
    )


class _Offsets:
    """Links of the same shape share their lists."""

    def __init__(self) -> None:
        self.lists: list[Indices] = [np.empty(0, np.int64)]
        self.size = 0
        self._known: dict[tuple[Scope, tuple[bool, ...]], tuple[int, int, int]] = {}

    def of(self, shape: Scope, kept: tuple[bool, ...]) -> tuple[int, int, int]:
        if (shape, kept) not in self._known:
            cells = np.arange(prod(shape)).reshape(shape)
            inside = cells[tuple([slice(None if keep else 1) for keep in kept])].flatten()
            outside = cells[tuple([slice(1 if keep else None) for keep in kept])].flatten()
            self._known[shape, kept] = self.size, self.size + len(inside), len(outside)
            self.lists += inside, outside
            self.size += len(inside) + len(outside)
        return self._known[shape, kept]
