"""The inner loop of cost shifting: clusters trade cost through the separators that they share.

A sweep visits the separators in order. Each takes the min-marginals out of the clusters behind
it, banks their least sum in a constant, and deals the rest out to the clusters ahead, so that one
sweep carries news from end to end. This is sequential tree-reweighted message passing.

Every move subtracts from one table exactly what it adds to another, in integers. So at all times
no cell is negative, and a solution's total is the constant plus its cells. That holds whatever is
moved, so the minimum may be softened, which gets past the corners where the hard one sticks.
"""

import cython
import numpy as np

from distsolve.inference.wiring import Wiring

if not cython.compiled:
    from distsolve.native import Cost, CostPointer, Costs, Index, Indices, Matrix, add, forbidden

    ORIGIN, KEPT, DROPPED, DROPPED_CELLS, BEFORE, AFTER = range(6)
    SOFTENINGS = 2048

_REACH = 8
"""Costs that are this many temperatures apart no longer soften each other."""


class ClusterGraph:
    """Works on `cells` in place. A total above `ceiling` is no solution, and may be forbidden."""

    def __init__(self, wiring: Wiring, cells: Costs, ceiling: Cost) -> None:
        self.cells: Costs = cells
        self.constant: Cost = 0  # FORBIDDEN once no solution can exist
        self.ceiling: Cost = ceiling
        self.cluster_origins: Indices = wiring.cluster_origins
        self.origins: Indices = wiring.separator_origins
        self.link_starts: Indices = wiring.link_starts
        self.links: Matrix = wiring.links
        self.offsets: Indices = wiring.offsets
        # Scratch for one separator: a marginal for each link, and the share of a cluster ahead.
        sizes = np.diff(wiring.separator_origins)
        room = (sizes * np.diff(wiring.link_starts)).max(initial=0)
        self.marginals: Costs = np.empty(room, np.int64)
        self.shares: Costs = np.empty(sizes.max(initial=0), np.int64)
        # How far below the lesser of two costs their soft minimum is, by their difference.
        self.softenings: Costs = np.zeros(SOFTENINGS, np.int64)
        self.coarseness: Index = 0
        self.soft = False

    def heat(self, temperature: float) -> None:
        """From now on the minimum of a and b is -t log(exp(-a / t) + exp(-b / t))."""
        self.soft = temperature >= 1
        if self.soft:
            self.coarseness = int(_REACH * temperature / SOFTENINGS).bit_length()
            differences = np.arange(SOFTENINGS) * (2.0**self.coarseness / temperature)
            self.softenings = np.rint(temperature * np.log1p(np.exp(-differences))).astype(np.int64)
            self.softenings[SOFTENINGS - 1] = 0

    def sweep(self, first: Index, stop: Index, forwards: bool) -> None:
        """Update these separators, in order or in reverse."""
        ascending: cython.bint = forwards
        k: Index
        with cython.nogil:
            for k in range(stop - first):
                if self.constant > self.ceiling:
                    break
                if ascending:
                    self._update(first + k, BEFORE, AFTER)
                else:
                    self._update(stop - 1 - k, AFTER, BEFORE)

    def bank(self, first: Index, stop: Index) -> None:
        """Move the least cell of each of these clusters into the constant."""
        cluster: Index
        for cluster in range(first, stop):
            origin: Index = self.cluster_origins[cluster]
            size: Index = self.cluster_origins[cluster + 1] - origin
            self._normalise(cython.address(self.cells[origin]), size)

    def empty(self, first: Index, stop: Index) -> None:
        """Move what these separators hold into the last of their clusters."""
        separator: Index
        cell: Index
        for separator in range(first, stop):
            held = cython.address(self.cells[self.origins[separator]])
            size: Index = self.origins[separator + 1] - self.origins[separator]
            self._shift(self.link_starts[separator + 1] - 1, held, size)
            for cell in range(size):
                held[cell] = 0

    def _update(self, separator: Index, behind: Index, ahead: Index) -> None:
        total = cython.address(self.cells[self.origins[separator]])
        size: Index = self.origins[separator + 1] - self.origins[separator]
        first: Index = self.link_starts[separator]
        stop: Index = self.link_starts[separator + 1]
        arriving: Index = 0
        leaving: Index = 0
        link: Index
        cell: Index
        for link in range(first, stop):
            arriving += self.links[link, behind]
            leaving += self.links[link, ahead]
            # A cluster that begins here gave up its marginal as the last sweep ended it.
            if self.links[link, behind] or not self.links[link, ahead]:
                marginal = cython.address(self.marginals[(link - first) * size])
                self._marginalise(link, marginal, size)
                for cell in range(size):
                    total[cell] = add(total[cell], marginal[cell])
        if not self._normalise(total, size):
            return
        self._divide(total, size, max(arriving, leaving, 1), leaving)

        shares = cython.address(self.shares[0])
        for link in range(first, stop):
            change = cython.address(self.marginals[(link - first) * size])
            if not self.links[link, ahead]:
                for cell in range(size):
                    change[cell] = -change[cell] if total[cell] < forbidden() else forbidden()
            elif self.links[link, behind]:
                for cell in range(size):
                    kept: Cost = shares[cell] - change[cell]
                    change[cell] = kept if total[cell] < forbidden() else forbidden()
            else:
                change = shares
            self._shift(link, change, size)

    def _normalise(self, total: CostPointer, size: Index) -> bool:
        """Bank the least of `total`, and forbid what no solution can pay. False if that is all."""
        least: Cost = forbidden()
        cell: Index
        for cell in range(size):
            least = min(least, total[cell])
        most: Cost = self.ceiling - self.constant
        if least > most:
            self.constant = forbidden()
            return False
        self.constant += least
        for cell in range(size):
            total[cell] = total[cell] - least if total[cell] <= most else forbidden()
        return True

    def _divide(self, total: CostPointer, size: Index, parts: Index, given: Index) -> None:
        """Cut `total` into equal parts, and take `given` of them out of it."""
        shares = cython.address(self.shares[0])
        cell: Index
        for cell in range(size):
            whole: Cost = total[cell]
            share: Cost = whole >> (parts - 1) if parts <= 2 else whole // parts
            shares[cell] = share if whole < forbidden() else whole
            total[cell] = whole - given * share if whole < forbidden() else whole

    def _marginalise(self, link: Index, least: CostPointer, size: Index) -> None:
        kept = cython.address(self.offsets[self.links[link, KEPT]])
        dropped = cython.address(self.offsets[self.links[link, DROPPED]])
        cluster = cython.address(self.cells[self.links[link, ORIGIN]])
        softenings = cython.address(self.softenings[0])
        coarseness: Index = self.coarseness
        cell: Index
        k: Index
        for cell in range(size):
            least[cell] = cluster[kept[cell]]
        for k in range(1, self.links[link, DROPPED_CELLS]):
            layer = cluster + dropped[k]
            if self.soft:
                for cell in range(size):
                    lower: Cost = min(least[cell], layer[kept[cell]])
                    apart: Cost = (least[cell] + layer[kept[cell]] - 2 * lower) >> coarseness
                    least[cell] = lower - softenings[min(apart, SOFTENINGS - 1)]
            else:
                for cell in range(size):
                    least[cell] = min(least[cell], layer[kept[cell]])

    def _shift(self, link: Index, change: CostPointer, size: Index) -> None:
        kept = cython.address(self.offsets[self.links[link, KEPT]])
        dropped = cython.address(self.offsets[self.links[link, DROPPED]])
        cluster = cython.address(self.cells[self.links[link, ORIGIN]])
        most: Cost = self.ceiling - self.constant
        cell: Index
        k: Index
        for k in range(self.links[link, DROPPED_CELLS]):
            layer = cluster + dropped[k]
            for cell in range(size):
                cost: Cost = layer[kept[cell]] + change[cell]
                layer[kept[cell]] = cost if cost <= most else forbidden()
