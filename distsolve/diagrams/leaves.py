"""The numbers at the leaves of diagrams: a mantissa times a power of two, exact or rounded.

The exponent has 60 bits, so nothing underflows or overflows. Two leaves merge only if they are
equal to the last bit. The mantissa is the node's body, and the exponent is part of its level.
"""

import math
from fractions import Fraction
from typing import Any

import cython

if not cython.compiled:
    from builtins import abs as llabs
    from math import ldexp

    from distsolve.diagrams.store import Store
    from distsolve.native import Index, Word, bit_length, scramble

    def ilogb(number: float) -> int:
        return math.frexp(number)[1] - 1


_UNIT_LEVEL = cython.declare(Index, 1 << 62)
_SMALL_BITS = cython.declare(Index, 62)
_LARGE_OVERHEAD_BYTES = cython.declare(Index, 160)


def split(number: Fraction) -> tuple[float, int]:
    """A float near 1 and a power of two, whose product is the number to 53 bits."""
    top, bottom = number.numerator, number.denominator
    shift = top.bit_length() - bottom.bit_length()
    return (top << max(-shift, 0)) / (bottom << max(shift, 0)), shift


class Leaves:
    """Each call makes at most one node."""

    def __init__(self, store: Store) -> None:
        self.store = store
        self.extra_bytes = 0  # held outside the store
        self.extra_effort = 0  # spent on large numbers, and not yet accounted for

    def constant(self, number: Fraction) -> Index:
        raise NotImplementedError

    def combine(self, weight: Index, leaf: Index, other_weight: Index, other: Index) -> Index:
        """The leaf for `weight * leaf + other_weight * other`, all four being leaves."""
        raise NotImplementedError

    def value(self, leaf: Index) -> Fraction:
        return self.mantissa(leaf) * Fraction(2) ** self.exponent(leaf)

    def retain(self, start: Index, stop: Index) -> None:
        """After a collection, hear of all the nodes that are left, range by range."""

    def mantissa(self, leaf: Index) -> Index:
        return self.store.cells[2 * leaf + 1]

    def exponent(self, leaf: Index) -> Index:
        return self.store.cells[2 * leaf] - _UNIT_LEVEL

    def leaf(self, mantissa: Index, exponent: Index) -> Index:
        return self.store.find(_UNIT_LEVEL + exponent, mantissa)


class RoundedLeaves(Leaves):
    """Mantissas have the 53 bits of a double. Accurate as long as no sum cancels."""

    def constant(self, number: Fraction) -> Index:
        mantissa, exponent = split(number)
        return self._normal(mantissa, exponent)

    def combine(self, weight: Index, leaf: Index, other_weight: Index, other: Index) -> Index:
        first: float = cython.cast(cython.double, self.mantissa(weight)) * self.mantissa(leaf)
        second: float = cython.cast(cython.double, self.mantissa(other_weight))
        second *= self.mantissa(other)
        exponent: Index = self.exponent(weight) + self.exponent(leaf)
        gap: Index = self.exponent(other_weight) + self.exponent(other) - exponent
        if second == 0:
            return self._normal(first, exponent)
        if first == 0 or gap > 500:
            return self._normal(second, exponent + gap)
        return self._normal(first + ldexp(second, max(gap, -500)), exponent)

    def _normal(self, number: float, exponent: Index) -> Index:
        if number == 0:
            return 0
        shift: Index = ilogb(number) - 52
        return self.leaf(cython.cast(Index, ldexp(number, -shift)), exponent + shift)


class ExactLeaves(Leaves):
    """Mantissas are odd integers of any size. An even body is the key to one in `large`."""

    def __init__(self, store: Store) -> None:
        super().__init__(store)
        self.large: dict[int, int] = {}
        self.former: dict[int, int] = {}

    def constant(self, number: Fraction) -> Index:
        if number.denominator.bit_count() != 1:
            raise ValueError(f"{number} is not an integer times a power of two")
        return self._reduced(number.numerator, 1 - number.denominator.bit_length())

    def combine(self, weight: Index, leaf: Index, other_weight: Index, other: Index) -> Index:
        exponent: Index = self.exponent(weight) + self.exponent(leaf)
        gap: Index = self.exponent(other_weight) + self.exponent(other) - exponent
        if weight == 0 or leaf == 0:
            exponent, gap = exponent + gap, 0
        elif other_weight == 0 or other == 0:
            gap = 0
        shift: Index = max(-gap, 0)
        other_shift: Index = max(gap, 0)
        exponent -= shift
        if (
            self._bits(weight) + self._bits(leaf) + shift > _SMALL_BITS
            or self._bits(other_weight) + self._bits(other) + other_shift > _SMALL_BITS
        ):
            with cython.gil:
                return self._reduced(
                    self._term(weight, leaf, shift) + self._term(other_weight, other, other_shift),
                    exponent,
                )
        one: Index = 1
        total: Index = self.mantissa(weight) * self.mantissa(leaf) * (one << shift)
        total += self.mantissa(other_weight) * self.mantissa(other) * (one << other_shift)
        zeros: Index = bit_length(total & -total) - 1
        return self.leaf(total >> zeros, exponent + zeros) if total else 0

    def value(self, leaf: Index) -> Fraction:
        return self._integer(leaf) * Fraction(2) ** self.exponent(leaf)

    def retain(self, start: Index, stop: Index) -> None:
        if start == 0:
            self.former, self.large, self.extra_bytes = self.large, {}, 0
        node: Index
        for node in range(start, stop if self.former else start):
            if self.store.is_leaf(node) and self._is_large(node):
                self._hold(self.mantissa(node), self.former[self.mantissa(node)])
        if stop == self.store.size:
            self.former = {}

    def _is_large(self, leaf: Index) -> bool:
        return leaf != 0 and self.mantissa(leaf) & 1 == 0

    def _bits(self, leaf: Index) -> Index:
        return 64 if self._is_large(leaf) else bit_length(llabs(self.mantissa(leaf)))

    def _integer(self, leaf: Index) -> int:
        return self.large[self.mantissa(leaf)] if self._is_large(leaf) else self.mantissa(leaf)

    def _term(self, weight: Index, leaf: Index, shift: Index) -> int:
        term = self._integer(leaf)
        if self.mantissa(weight) != 1:
            term *= self._integer(weight)
        return term << shift if shift else term

    def _reduced(self, integer: Any, exponent: Index) -> Index:
        """The leaf for `integer * 2 ** exponent`."""
        if not integer:
            return 0
        if not integer & 1:
            zeros = (integer & -integer).bit_length() - 1
            integer >>= zeros
            exponent += zeros
        bits: Index = integer.bit_length()
        self.extra_effort += 400 + bits // 4
        if bits < 64:
            return self.leaf(integer, exponent)
        # Python's own hash repeats every 61 bits, which all the numbers 2^k - 1 would suffer from.
        digest: Word = scramble(cython.cast(Index, hash(integer))) + bits
        key: Index = 2 + (digest << 3 >> 2)
        while self.large.get(key, integer) != integer:
            key += 2
        self._hold(key, integer)
        return self.leaf(key, exponent)

    def _hold(self, key: Any, integer: Any) -> None:
        if key not in self.large:
            self.large[key] = integer
            self.extra_bytes += _LARGE_OVERHEAD_BYTES + integer.bit_length() // 7
