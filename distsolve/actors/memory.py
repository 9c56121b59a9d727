"""How the memory limit is shared out."""

from typing import NamedTuple, Self

from distsolve.machine import available_memory

_TABLE_SHARE = 0.27
"""Tables exist up to two and a half times over: as built, in Ray's store, and the plan before."""
_CACHE_SHARE = 0.3


class Memory(NamedTuple):
    limit: int

    @classmethod
    def within(cls, limit: int | None) -> Self:
        """The given limit, or half of what the machine or container has."""
        return cls(limit or available_memory() // 2)

    @property
    def tables(self) -> int:
        return int(self.limit * _TABLE_SHARE)

    @property
    def cache(self) -> int:
        return int(self.limit * _CACHE_SHARE)

    @property
    def store(self) -> int:
        """Room in Ray's store for a plan and its successor. Only what is used is ever touched."""
        return 2 * self.tables

    @staticmethod
    def needed_for_tables(size: int) -> int:
        return int(size / _TABLE_SHARE) + 1


def in_units(size: float) -> str:
    """Such as 3.2G."""
    for unit in ("", "K", "M", "G"):
        if size < 1000:
            return f"{size:.3g}{unit}"
        size /= 1024
    return f"{size:.3g}T"
