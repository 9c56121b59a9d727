import math

from hypothesis import given

from distsolve.counting.simplification import cases, cnf_of, simplify
from distsolve.steps import finish
from tests.formulas import brute_count, formulas, tangled_formula


def value(product):
    return product.factor.amount * math.prod(map(brute_count, product.parts))


def check(formula):
    cnf, count = cnf_of(formula), brute_count(formula)
    assert brute_count(cnf) == count
    assert value(finish(simplify(cnf))) == count
    assert sum(map(value, finish(cases(cnf)))) == count


@given(formulas())
def test_odd_formulas_keep_their_count(formula):
    check(formula)


def test_tangled_formulas_keep_their_count():
    for seed in range(100):
        check(tangled_formula(seed))
