"""The best elimination order among many seeded passes. Search time is exponential in its width."""

import math
from dataclasses import dataclass, replace

import numpy as np

from distsolve.native import Indices
from distsolve.structure.bucket_tree import BucketTree
from distsolve.structure.graph import PrimalGraph
from distsolve.structure.min_fill import MinFill
from distsolve.structure.noise import uniform


@dataclass(frozen=True, eq=False)
class Ordering:
    variables: Indices
    """First eliminated first."""
    width: int
    """The size of the largest context: the induced width."""
    log_cells: float
    """Log2 of the cells of all buckets together, a bucket being a variable and its context."""
    work: int
    """What finding it took: a deterministic count, of which one unit is about a nanosecond."""


def measured_ordering(graph: PrimalGraph, variables: Indices) -> Ordering:
    """The given elimination order with its width and cells."""
    variables = np.array(variables, dtype=np.int64)
    tree = BucketTree(graph, variables)
    work = 50_000 + 50 * len(graph) + 15 * len(graph.adjacent)
    return Ordering(variables, tree.width(), tree.log_cells(), work)


def best_ordering(graph: PrimalGraph, seeds: range, *, to_beat: Ordering | None = None) -> Ordering:
    """The order of fewest cells among `to_beat` and one pass per seed, with this call's work."""
    best, work = to_beat, 0
    for seed in seeds:
        ones = np.ones(len(graph))
        weights = ones.astype(np.int64) if seed % 2 else np.minimum(graph.domains, 1024)
        spread = 1.5 * (weights.mean() ** 2 if len(graph) else 0)
        greedy = MinFill(graph, weights, 0.0, ones, spread * uniform(seed, len(graph)))
        variables, spent = greedy.run(best.log_cells if best else math.inf)
        work += spent
        if variables is not None:
            found = measured_ordering(graph, variables)
            work += found.work
            if best is None or found.log_cells < best.log_cells:
                best = found
    if best is None:
        raise ValueError("an ordering needs at least one seed")
    return replace(best, work=work)
