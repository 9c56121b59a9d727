"""Scores an assignment on the model's own tables.

It shares no code with the encoding or the search, so that it can catch their mistakes.
"""

import math
from collections.abc import Iterable
from operator import index

from distsolve.errors import InputError
from distsolve.model.model import Model
from distsolve.model.tables import AnyTable, LogTable, Number, SparseTable


def objective(model: Model, assignment: Iterable[int]) -> Number | None:
    """The total cost, or log10 of the product of the weights; None if it is no solution.

    Raises InputError unless `assignment` gives each variable one of its values.
    """
    verdict = _judge(model, _values(model, assignment))
    return None if isinstance(verdict, str) else verdict


def violation(model: Model, assignment: Iterable[int]) -> str | None:
    """Why `assignment` is no solution, in one line; None if it is one."""
    verdict = _judge(model, _values(model, assignment))
    return verdict if isinstance(verdict, str) else None


def _values(model: Model, assignment: Iterable[int]) -> list[int]:
    try:
        values = list(map(index, assignment))
    except TypeError:
        raise InputError("an assignment must be a sequence of integers") from None
    if len(values) != len(model.domains):
        raise InputError(
            f"the assignment has {len(values)} values, "
            f"but the model has {len(model.domains)} variables"
        )
    for variable, (value, size) in enumerate(zip(values, model.domains, strict=True)):
        if not 0 <= value < size:
            raise InputError(
                f"variable {variable} has no value {value}: its values are 0 to {size - 1}"
            )
    return values


def _judge(model: Model, values: list[int]) -> Number | str:
    """The objective, or the reason why there is none."""
    for variable, observed in model.evidence.items():
        if values[variable] != observed:
            return f"variable {variable} is {values[variable]}, but was observed as {observed}"
    terms = []
    for number, table in enumerate(model.tables):
        cell = tuple([values[variable] for variable in table.scope])
        term = _term(model, table, cell)
        if math.isinf(term):
            return (
                f"table {number} forbids the values {list(cell)} of variables {list(table.scope)}"
            )
        terms.append(term)
    total = sum(map(int, terms)) if model.integral else math.fsum(terms)
    if model.upper_bound is not None and total >= model.upper_bound:
        return f"the total cost {total} is not below the upper bound {model.upper_bound}"
    return total


def _term(model: Model, table: AnyTable, cell: tuple[int, ...]) -> Number:
    """What the table adds to the objective: infinite if it forbids the cell."""
    if isinstance(table, SparseTable):
        entry = table.listed.get(cell, table.default)
    else:
        entry = table.entries.item(cell)
    if model.sense == "min" or isinstance(table, LogTable):
        return entry
    return math.log10(entry) if entry else -math.inf
