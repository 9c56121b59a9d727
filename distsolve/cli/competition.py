"""A count in the output format of the model counting competition."""

from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING

from distsolve.result import Result, Total, digits, log10

if TYPE_CHECKING:
    from distsolve.model.formula import Formula


def of_count(result: Result, formula: "Formula | None", rational: bool) -> str:
    """`formula` is None if the run was stopped while reading it."""
    count = result.count
    lines = [f"c o stopped by the {result.stats.stopped}"] if result.stats.stopped else []
    if formula is None:
        return "\n".join([*lines, "s UNKNOWN"])
    lines += [f"s {_satisfiability(count, formula)}", f"c s type {formula.kind}"]
    if count is not None:
        lines += [f"c s {_estimate(count)}", f"c s exact {_exact(count, formula, rational)}"]
    return "\n".join(lines)


def _satisfiability(count: Total | None, formula: "Formula") -> str:
    if count:
        return "SATISFIABLE"
    return "UNKNOWN" if count is None or _models_may_weigh_nothing(formula) else "UNSATISFIABLE"


def _models_may_weigh_nothing(formula: "Formula") -> bool:
    variables = {abs(literal) for literal, weight in formula.weights.items() if weight <= 0}
    if formula.projection is not None:
        variables.intersection_update(formula.projection)
    return bool(variables)


def _estimate(count: Total) -> str:
    label = "neglog10-estimate" if count < 0 else "log10-estimate"
    return f"{label} {log10(count):.15g}" if count else f"{label} -inf"


def _exact(count: Total, formula: "Formula", rational: bool) -> str:
    if not formula.weighted:
        return f"arb int {digits(int(count))}"
    if rational or isinstance(count, Fraction):
        return "arb frac " + "/".join(map(digits, count.as_integer_ratio()))
    return f"double prec-sci {Decimal(count):e}"
