"""A formula as sets of bits, so that the search handles 64 variables or clauses at a time.

The nodes are the variables and then, from the next whole word, the clauses of three or more
literals. A clause of two needs no node: it is unsatisfied just when both variables are open.
"""

from typing import NamedTuple

import numpy as np

from distsolve.native import Indices, Words
from distsolve.steps import Steps


class Sets(NamedTuple):
    """Set k is `pairs[starts[k] : starts[k + 1]]`: by turns a word's number and its bits."""

    starts: Indices
    pairs: Words


class Layout(NamedTuple):
    variable_words: int
    words: int
    everything: Words
    """The pairs of the set of all nodes."""
    neighbours: Sets
    """By node: a clause's variables; a variable's clauses, and its partners in clauses of two."""
    satisfied: Sets
    """By literal: the clauses that have it."""


def layout_of(variables: int, starts: Indices, literals: Indices) -> Steps[Layout]:
    """Clauses are numbered by their last variable, so that a component takes few words."""
    sizes = np.diff(starts)
    members = literals >> 1
    owners = np.repeat(np.arange(len(sizes)), sizes)
    last = np.zeros(len(sizes), dtype=np.int64)
    np.maximum.at(last, owners, members)
    long = np.flatnonzero(sizes > 2)
    variable_words = variables // 64 + 1
    nodes = np.full(len(sizes), -1)
    nodes[long[np.argsort(last[long], kind="stable")]] = 64 * variable_words + np.arange(len(long))
    words = variable_words + len(long) // 64 + 1
    yield 100_000 + 30 * len(literals)

    in_long = sizes[owners] > 2
    clauses, inside = nodes[owners[in_long]], members[in_long]
    binary = starts[:-1][sizes == 2]
    left, right = members[binary], members[binary + 1]
    neighbours = _sets(
        64 * words,
        np.concatenate([clauses, inside, left, right]),
        np.concatenate([inside, clauses, right, left]),
    )
    yield 100_000 + 150 * len(literals)

    satisfied = _sets(2 * variables, literals[in_long], clauses)
    every_node = np.concatenate([np.arange(variables), nodes[long]])
    everything = _sets(1, np.zeros_like(every_node), every_node).pairs
    yield 100_000 + 80 * len(literals)
    return Layout(variable_words, words, everything, neighbours, satisfied)


def _sets(count: int, owners: Indices, members: Indices) -> Sets:
    keys = np.sort(owners << 32 | members)
    firsts = np.flatnonzero(np.diff(keys >> 6, prepend=-1))
    pairs = np.empty(2 * len(firsts), dtype=np.uint64)
    pairs[::2] = (keys[firsts] & 0xFFFFFFFF) >> 6
    pairs[1::2] = np.bitwise_or.reduceat(np.uint64(1) << (keys & 63).astype(np.uint64), firsts)
    return Sets(2 * np.searchsorted(keys[firsts] >> 32, np.arange(count + 1)), pairs)
