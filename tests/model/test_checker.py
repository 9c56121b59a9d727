import math

import pytest

from distsolve.errors import InputError
from distsolve.model.checker import objective, violation
from distsolve.model.model import Model
from distsolve.model.tables import LogTable, SparseTable

COSTS = Model(
    [2, 3],
    [((1, 0), [[0, 1], [2, math.inf], [4, 5]]), SparseTable((1,), -1, {(2,): 3}), ((), 10)],
    upper_bound=18,
)


def test_costs_add_up_to_an_integer():
    scores = [objective(COSTS, [first, second]) for first in range(2) for second in range(3)]
    assert scores == [9, 11, 17, 10, None, None]
    assert type(scores[0]) is int


def test_large_integers_are_exact():
    model = Model([2], [((0,), [2**62 + 1, math.inf])] * 3)
    assert objective(model, [0]) == 3 * 2**62 + 3


def test_real_costs_are_summed_without_cancellation():
    assert objective(Model([], [((), 1e20), ((), 0.5), ((), -1e20)]), []) == 0.5


def test_weights_multiply_without_underflow():
    model = Model([2], [((0,), [1e-300, 0])] * 2 + [LogTable((), -400)], sense="max")
    assert objective(model, [0]) == -1000
    assert objective(model, [1]) is None


def test_violations_are_explained():
    assert violation(COSTS, [0, 0]) is None
    assert violation(COSTS, [1, 1]) == "table 0 forbids the values [1, 1] of variables [1, 0]"
    assert violation(COSTS, [1, 2]) == "the total cost 18 is not below the upper bound 18"
    observed = COSTS.with_evidence({1: 2})
    assert violation(observed, [0, 0]) == "variable 1 is 0, but was observed as 2"
    assert objective(observed, [0, 0]) is None


@pytest.mark.parametrize(
    ("assignment", "message"),
    [
        ([0], "has 1 values"),
        ([0, 3], "no value 3"),
        ([-1, 0], "no value -1"),
        ([0, 0.5], "integers"),
    ],
)
def test_malformed_assignments(assignment, message):
    with pytest.raises(InputError, match=message):
        objective(COSTS, assignment)
