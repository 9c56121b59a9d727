"""Two ways to the last digit of a sum of products, once its size is roughly known.

Residues need no more memory than doubles, but take a pass for every 49 bits. Python's integers
are slow for each cell, but they are only as long as each cell needs.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from distsolve.counting.bucket_pass import MODULUS_LIMIT, BucketPass
from distsolve.counting.bucket_plan import BucketPlan
from distsolve.counting.flat_tables import FlatTables
from distsolve.steps import MILLISECOND, Steps

_FEWEST_BITS_FOR_INTEGERS = 2_000
_LARGEST_BUCKET_OF_INTEGERS = 1 << 12


def run_pass(kernel: BucketPass) -> Steps[None]:
    while not kernel.done:
        yield kernel.run(MILLISECOND)


def suits_integers(plan: BucketPlan, bits: int, spare_bytes: int) -> bool:
    """Whether `sum_in_integers` is the quicker for a sum of so many bits, and fits."""
    if bits < _FEWEST_BITS_FOR_INTEGERS:
        return False
    largest = int((plan.message_cells * plan.domains).max())
    # Messages that wait together come from different subtrees, so they share the bits out.
    needed = 48 * plan.cells + 4 * largest * (48 + bits // 7)
    return largest <= _LARGEST_BUCKET_OF_INTEGERS and needed <= spare_bytes


def sum_in_residues(
    tables: FlatTables, plan: BucketPlan, kernel: BucketPass, bits: int
) -> Steps[int]:
    """The sum, which is less than `2 ** bits` in size, by the Chinese remainder theorem."""
    first = len(tables.logs)
    kernel.mantissas[:first] = tables.logs == 0
    total, product = 0, 1
    modulus = MODULUS_LIMIT + 1
    while product.bit_length() <= bits + 1:
        modulus -= 2
        if math.gcd(product, modulus) > 1:
            continue
        residues = [weight % modulus for weight in tables.weights]
        kernel.mantissas[first : first + len(residues)] = residues
        kernel.start_forward(modulus)
        yield from run_pass(kernel)
        missing = int(kernel.mantissas[plan.origins[0]]) - total % modulus
        total += product * (missing * pow(product % modulus, -1, modulus) % modulus)
        product *= modulus
        yield 10_000 + 100 * len(residues) + 2 * product.bit_length()
    return total - product if 2 * total > product else total


def sum_in_integers(tables: FlatTables, plan: BucketPlan, bits: int) -> Steps[int]:
    cells = np.array([*(tables.logs == 0).astype(int).tolist(), *tables.weights], object)
    domains, origins = plan.domains.tolist(), plan.origins.tolist()
    starts, members = plan.scope_starts.tolist(), plan.scope_nodes.tolist()
    messages: dict[int, NDArray[Any]] = {}
    for node in reversed(range(len(domains))):
        axes = [*members[starts[node] : starts[node + 1]], node]
        axes = [axis for axis in axes if domains[axis] > 1 or axis == node]
        product = np.ones([domains[axis] for axis in axes], object)
        # The problem's own tables come first, while the product is still short.
        for table in plan.inputs[plan.input_starts[node] : plan.input_starts[node + 1]][::-1]:
            scope = [v for v in members[starts[table] : starts[table + 1]] if v in axes]
            shape = [domains[v] for v in scope]
            if table < len(domains):
                entries = messages.pop(table)
            else:
                entries = cells[origins[table] : origins[table] + math.prod(shape)]
            entries = entries.reshape(shape).transpose(
                sorted(range(len(scope)), key=scope.__getitem__)
            )
            product *= entries.reshape([domains[axis] if axis in scope else 1 for axis in axes])
            yield 8_000 + product.size * (40 + bits // 100)
        fold = np.maximum if plan.hidden[node] else np.add
        messages[node] = fold.reduce(product, axis=-1, keepdims=True)
    return int(messages[0].item())
