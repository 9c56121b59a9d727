"""Many tables end to end in one array, so that one NumPy call serves them all."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray


class Layout:
    """Where each table lies in a flat array. There is at least one table, and none is empty."""

    def __init__(self, sizes: ArrayLike) -> None:
        self.sizes = np.asarray(sizes, np.intp)
        self.starts = np.cumsum(self.sizes) - self.sizes

    def minima(self, flat: NDArray[Any]) -> NDArray[Any]:
        return np.minimum.reduceat(flat, self.starts)

    def maxima(self, flat: NDArray[Any]) -> NDArray[Any]:
        return np.maximum.reduceat(flat, self.starts)

    def spread(self, per_table: ArrayLike) -> NDArray[Any]:
        """A flat array that repeats each table's value over its cells."""
        return np.repeat(per_table, self.sizes)

    def slices(self) -> list[slice]:
        return list(map(slice, self.starts.tolist(), (self.starts + self.sizes).tolist()))
