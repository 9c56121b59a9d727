"""A cost network as a few flat arrays, in the form that local moves read."""

import weakref
from itertools import chain

import numpy as np

from distsolve.model.network import CostNetwork
from distsolve.native import Cost, Costs, Indices

TOTAL_BITS = 59
"""No assignment's rough cost needs more, which leaves room for penalties."""


class FlatNetwork:
    """Costs here are *rough*: finite, and short of enough low bits that no sum overflows.

    Whatever no solution may use costs `hard`, which is more than any solution does.
    """

    def __init__(self, network: CostNetwork) -> None:
        scopes = [table.scope for table in network.tables]
        arrays = [table.costs for table in network.tables]
        self.domains: Indices = np.array(network.domains, np.int64)
        # Arrays with a place for each value of each variable keep a variable's from its slot on.
        self.slots = _starts(self.domains)

        # Every table's entries end to end. A *cell* is a position in these.
        self.origins = _starts(np.array([array.size for array in arrays], np.int64))
        self.exact: Costs = np.concatenate([np.empty(0, np.int64), *arrays], axis=None)
        barred = self.exact > network.ceiling
        self.rough: Costs = np.where(barred, 0, self.exact)
        dearest = int(self.rough.max(initial=0))
        ceiling = max(0, min(network.ceiling, dearest * len(arrays)))
        self.shift = max(0, ((ceiling + 1) * len(arrays)).bit_length() - TOTAL_BITS)
        self.dearest: Cost = max(1, dearest >> self.shift)  # of the entries that are allowed
        self.hard: Cost = (ceiling >> self.shift) + 1
        self.rough >>= self.shift
        self.rough[barred] = self.hard

        # A *term* is a variable in the scope of a table. A table's terms are consecutive.
        arities = np.array(list(map(len, scopes)), np.int64)
        self.term_starts = _starts(arities)
        self.variables: Indices = np.fromiter(chain.from_iterable(scopes), np.int64)
        self.strides = _strides(self.domains[self.variables], self.term_starts[1:], arities)

        # A *use* is a term again, listed by variable.
        by_variable = np.argsort(self.variables, kind="stable")
        self.use_starts = _starts(np.bincount(self.variables, minlength=len(self.domains)))
        self.use_tables: Indices = np.repeat(np.arange(len(scopes)), arities)[by_variable]
        self.use_strides: Indices = self.strides[by_variable]


_flattened: dict[int, FlatNetwork] = {}


def flatten(network: CostNetwork) -> FlatNetwork:
    """The flat form, which is built once and kept for as long as the network lives."""
    key = id(network)
    if key not in _flattened:
        _flattened[key] = FlatNetwork(network)
        weakref.finalize(network, _flattened.pop, key, None)
    return _flattened[key]


def _starts(lengths: Indices) -> Indices:
    return np.concatenate(([0], np.cumsum(lengths)), dtype=np.int64)


def _strides(sizes: Indices, ends: Indices, arities: Indices) -> Indices:
    strides = np.ones(len(sizes), np.int64)
    for from_end in range(2, arities.max(initial=0) + 1):
        terms = ends[arities >= from_end] - from_end
        strides[terms] = strides[terms + 1] * sizes[terms + 1]
    return strides
