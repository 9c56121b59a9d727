"""Counts multiply at AND nodes, and add at OR nodes."""

from collections.abc import Sequence
from fractions import Fraction
from math import prod

import numpy as np

from distsolve.counting.problems import Count


def product(counts: Sequence[Count]) -> Count:
    """Of independent parts."""
    amount = prod(count.amount for count in counts)
    return Count(amount, [pair for count in counts for pair in count.marginals] if amount else ())


def total(counts: Sequence[Count]) -> Count:
    """Of cases that exclude each other."""
    amount = sum(count.amount for count in counts)
    shares: dict[int, np.ndarray] = {}
    for count in counts:
        if count.amount and count.marginals:
            weight = float(Fraction(count.amount) / amount)
            for variable, own in count.marginals:
                shares[variable] = shares.get(variable, 0) + weight * np.array(own)
    return Count(amount, [(variable, share.tolist()) for variable, share in shares.items()])
