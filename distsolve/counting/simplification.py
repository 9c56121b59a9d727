"""Makes a formula smaller without changing its count, and splits it into independent parts."""

from collections.abc import Sequence

import numpy as np

from distsolve.counting.problems import Amount, Cnf, Count, Product
from distsolve.model.formula import Clauses, Formula
from distsolve.steps import Steps


def cnf_of(formula: Formula) -> Cnf:
    """The formula without repeated literals, tautologies and the weights of hidden variables."""
    shown = np.zeros(formula.variables + 1, np.uint8)
    shown[slice(1, None) if formula.projection is None else list(formula.projection)] = 1
    clauses = _tidied(formula.clauses, formula.variables)
    return Cnf(formula.variables, clauses.starts, clauses.literals, shown, _pairs(formula))


def _tidied(clauses: Clauses, variables: int) -> Clauses:
    span = 2 * (variables + 1)
    owners = np.repeat(np.arange(len(clauses)), np.diff(clauses.starts))
    keys = np.sort(owners * span + 2 * np.abs(clauses.literals) + (clauses.literals < 0))
    keys = keys[np.diff(keys, prepend=-1) > 0]
    owners, codes = np.divmod(keys, span)
    needed = np.ones(len(clauses), bool)
    needed[owners[np.diff(keys >> 1, prepend=-1) == 0]] = False
    sizes = np.bincount(owners, minlength=len(clauses))[needed]
    codes = codes[needed[owners]]
    literals = np.where(codes & 1, -(codes >> 1), codes >> 1)
    return Clauses(np.append(0, np.cumsum(sizes)), literals.astype(np.int32))


def _pairs(formula: Formula) -> list[tuple[Amount, Amount]] | None:
    weights = formula.weights
    weighted = {abs(literal) for literal, weight in weights.items() if weight != 1}
    if formula.projection is not None:
        weighted.intersection_update(formula.projection)
    if not weighted:
        return None
    pairs: list[tuple[Amount, Amount]] = [(1, 1)] * (formula.variables + 1)
    for variable in weighted:
        pairs[variable] = weights.get(-variable, 1), weights.get(variable, 1)
    return pairs


def simplify(cnf: Cnf, assumptions: Sequence[int] = ()) -> Steps[Product]:
    """The count of the models in which the assumed literals hold, their weights included."""
    clauses = [*map(set, Clauses(cnf.starts, cnf.literals)), *({each} for each in assumptions)]
    true: set[int] = set()
    while units := {min(clause) for clause in clauses if len(clause) == 1}:
        true |= units
        false = {-literal for literal in units}
        if units & false:
            return Product(Count(0))
        clauses = [clause - false for clause in clauses if not clause & units]
        yield 200 * len(clauses)
    if not all(clauses):
        return Product(Count(0))
    kept = [0, *sorted({abs(literal) for clause in clauses for literal in clause})]
    names = {s * old: s * new for new, old in enumerate(kept) for s in (1, -1)}
    factor: Amount = 1
    for v in np.flatnonzero(cnf.shown).tolist():
        if v not in names:
            low, high = cnf.weights[v] if cnf.weights else (1, 1)
            factor *= high if v in true else low if -v in true else low + high
    if not clauses or not factor:
        return Product(Count(factor))
    rest = Formula(len(kept) - 1, [map(names.__getitem__, c) for c in clauses]).clauses
    weights = [cnf.weights[v] for v in kept] if cnf.weights else None
    part = Cnf(len(kept) - 1, rest.starts, rest.literals, cnf.shown[kept], weights)
    return Product(Count(factor), [part])


def cases(cnf: Cnf) -> Steps[list[Product]]:
    """Simplified cases whose counts add up to the whole: one only, if no variable is shown."""
    if not cnf.shown.any():
        return [Product(Count(1), [cnf])]
    uses = np.bincount(np.abs(cnf.literals), minlength=cnf.variables + 1)
    variable = int(((uses + 1) * cnf.shown).argmax())
    return [(yield from simplify(cnf, [variable])), (yield from simplify(cnf, [-variable]))]
