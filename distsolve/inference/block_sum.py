"""The inner loop of all table work: minimise a sum of tables without ever storing the sum.

The variables split into outer ones, which an odometer steps through, and the last few, whose
assignments make a block small enough to stay in the processor's cache. A running sum is kept
after each table, so a table is added again only when an outer variable of its own has moved.
"""

from collections.abc import Mapping, Sequence

import cython
import numpy as np

from distsolve.model.network import LARGEST_TOTAL, CostTable

if not cython.compiled:
    from distsolve.native import (
        Cost,
        CostPointer,
        Costs,
        Index,
        Indices,
        Matrix,
        SharedCosts,
        add,
    )

_SMALLEST_BLOCK = cython.declare(Index, 192)
_LARGEST_TOTAL = cython.declare(Cost, LARGEST_TOTAL)


class BlockSum:
    """The sum of `tables` over `scope`, to be minimised onto the variables `onto`.

    Each matrix has a row per table, in the order in which they are added, and a last row that
    describes the output.
    """

    def __init__(
        self,
        domains: Sequence[int],
        scope: Sequence[int],
        tables: Sequence[CostTable],
        onto: tuple[int, ...],
    ) -> None:
        self.sizes: Indices = np.array([domains[variable] for variable in scope], np.int64)
        self.outer: Index = len(scope)
        self.block_cells: Index = 1
        while self.outer > 0 and self.block_cells < _SMALLEST_BLOCK:
            self.outer -= 1
            self.block_cells *= self.sizes[self.outer]
        self.blocks: Index = 1
        position: Index
        for position in range(self.outer):
            self.blocks *= self.sizes[position]
        self.disjoint = set(scope[: self.outer]).issubset(onto)  # no two blocks share an output
        self.digits: Indices = np.zeros(len(scope), np.int64)

        positions = {variable: position for position, variable in enumerate(scope)}
        depths = [_depth(table.scope, positions, self.outer) for table in tables]
        order = sorted(range(len(tables)), key=depths.__getitem__)
        self.count: Index = len(tables)
        self.depths: Indices = np.array(sorted(depths), np.int64)
        self.addresses: Indices = np.empty(self.count, np.int64)
        self.strides: Matrix = np.zeros((self.count + 1, len(scope)), np.int64)
        self.offsets: Matrix = np.empty((self.count + 1, self.block_cells), np.int64)
        self.sums: Matrix = np.zeros((self.count + 1, self.block_cells), np.int64)
        self.held = [tables[index].costs.ravel() for index in order]
        row: Index
        for row in range(self.count):
            costs: SharedCosts = self.held[row]
            self.addresses[row] = cython.cast(Index, cython.address(costs[0]))
            self._lay_out(row, tables[order[row]].scope, positions)
        self._lay_out(self.count, onto, positions)

    def minimise(self, out: Costs, first: Index, stop: Index) -> None:
        """Lower `out` to the sums in blocks `first` to `stop`, where a solution could pay them."""
        moved: Index = -1
        row: Index
        _block: Index
        with cython.nogil:
            self._seek(first)
            for _block in range(first, stop):
                for row in range(self.count):
                    if self.depths[row] > moved:
                        self._add_table(row)
                self._fold(out)
                moved = self._next_block()

    def _lay_out(self, row: Index, variables: Sequence[int], positions: Mapping[int, int]) -> None:
        """Work out a table's strides, and its offset for each cell of a block."""
        position: Index
        cell: Index
        stride: Index = 1
        for variable in reversed(variables):
            position = positions[variable]
            self.strides[row, position] = stride
            stride *= self.sizes[position]
        self.offsets[row, 0] = 0
        cells: Index = 1
        for position in range(len(self.sizes) - 1, self.outer - 1, -1):
            for cell in range(cells, cells * self.sizes[position]):
                self.offsets[row, cell] = (
                    self.offsets[row, cell - cells] + self.strides[row, position]
                )
            cells *= self.sizes[position]

    def _seek(self, block: Index) -> None:
        position: Index
        for position in range(self.outer - 1, -1, -1):
            self.digits[position] = block % self.sizes[position]
            block //= self.sizes[position]

    def _next_block(self) -> Index:
        """Step the odometer, and return the first position that moved."""
        position: Index = self.outer - 1
        while position >= 0:
            self.digits[position] += 1
            if self.digits[position] < self.sizes[position]:
                break
            self.digits[position] = 0
            position -= 1
        return position

    def _origin(self, row: Index) -> Index:
        origin: Index = 0
        position: Index
        for position in range(self.outer):
            origin += self.digits[position] * self.strides[row, position]
        return origin

    def _add_table(self, row: Index) -> None:
        costs: CostPointer = cython.cast(CostPointer, self.addresses[row]) + self._origin(row)
        offsets = cython.address(self.offsets[row, 0])
        before = cython.address(self.sums[row, 0])
        after = cython.address(self.sums[row + 1, 0])
        cell: Index
        for cell in range(self.block_cells):
            after[cell] = add(before[cell], costs[offsets[cell]])

    def _fold(self, out: Costs) -> None:
        least = cython.address(out[self._origin(self.count)])
        offsets = cython.address(self.offsets[self.count, 0])
        sums = cython.address(self.sums[self.count, 0])
        largest: Cost = _LARGEST_TOTAL
        cell: Index
        for cell in range(self.block_cells):
            known: Cost = least[offsets[cell]]
            least[offsets[cell]] = min(known, sums[cell] if sums[cell] <= largest else known)


def _depth(variables: tuple[int, ...], positions: dict[int, int], outer: Index) -> Index:
    """How many leading positions of the odometer a table depends on."""
    for variable in reversed(variables):
        position: Index = positions[variable]
        if position < outer:
            return position + 1
    return 0
