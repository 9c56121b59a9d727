"""Numbers the subproblems worth caching, so that a cache key is exact and fits one word."""

from collections.abc import Iterator
from math import prod
from typing import NamedTuple

import numpy as np

from distsolve.structure.pseudo_tree import PseudoTree

KEY_BITS = 56


class KeyRange(NamedTuple):
    """A node's keys start at `origin`, and run through its context's values like a table."""

    node: int
    context: list[int]
    origin: int
    row_length: int
    """The parent's domain made even, since keys 2k and 2k + 1 share a cache line."""


def cache_keys(tree: PseudoTree) -> Iterator[KeyRange]:
    """Leaves out nodes with too many contexts to number, and dead caches.

    A cache is dead when its context holds all of its parent's: the parent's answers first.
    """
    domains, parents = tree.domains.tolist(), tree.parents.tolist()
    widths = np.diff(tree.context_starts).tolist()
    alive = [node for node in range(1, len(parents)) if 0 < widths[node] <= widths[parents[node]]]
    share = (1 << KEY_BITS) // (len(alive) + 1)
    origin = 2  # 0 marks an empty entry
    for node in alive:
        if widths[node] > KEY_BITS:
            continue
        context = tree.context(node)
        row_length = domains[context[-1]] + domains[context[-1]] % 2
        keys = row_length * prod(domains[ancestor] for ancestor in context[:-1])
        if keys <= share:
            yield KeyRange(node, context, origin, row_length)
            origin += keys
