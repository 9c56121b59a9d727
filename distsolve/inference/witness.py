"""A witness is a solution of a subproblem, perhaps with holes.

It lists (node, entry) pairs of int64, in any order, so joining two is concatenation. An entry of
0 or more is the node's value. A negative one is a hole: search met the node's subproblem already
solved, at cost `~entry`, and did not look at how. Holes are filled only in the few witnesses that
become the best solution.
"""

import struct
from typing import TypeAlias

Witness: TypeAlias = bytes

_PAIR = struct.Struct("<qq")


def witness_of(node: int, entry: int) -> Witness:
    return _PAIR.pack(node, entry)
