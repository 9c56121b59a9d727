import math
import pickle

import numpy as np
import pytest

from distsolve.errors import InputError
from distsolve.model.model import Model
from distsolve.model.tables import LogTable, SparseTable


def test_flat_entries_change_the_last_variable_fastest():
    [table] = Model([3, 2], [([1, 0], range(6))]).tables
    assert table.scope == (1, 0)
    assert table.entries.tolist() == [[0, 1, 2], [3, 4, 5]]


def test_a_model_keeps_its_own_entries():
    entries = np.array([1, 2])
    [table] = Model([2], [((0,), entries)]).tables
    entries[0] = 9
    assert table.entries.tolist() == [1, 2]
    assert not table.entries.flags.writeable


@pytest.mark.parametrize(
    ("entries", "integral"),
    [([1, -2], True), ([1.0, math.inf], True), ([True, False], True), ([1, 2.5], False)],
)
def test_costs_are_integers_if_all_are_whole(entries, integral):
    assert Model([2], [((0,), entries)]).integral is integral


def test_with_evidence_replaces_it_in_a_new_model():
    model = Model([2, 2], [], evidence={0: 1})
    assert model.with_evidence({1: 0}).evidence == {1: 0}
    assert model.evidence == {0: 1}


def test_a_model_can_be_pickled():
    model = Model([2], [SparseTable((0,), 1, {(1,): 2})], evidence={0: 1})
    copy = pickle.loads(pickle.dumps(model))
    assert (copy.tables, copy.evidence) == (model.tables, model.evidence)


@pytest.mark.parametrize(
    ("domains", "tables", "options", "message"),
    [
        ([0], [], {}, "variable 0 has 0 values"),
        ([2.5], [], {}, "sequence of integers"),
        ([2], None, {}, "sequence of .* pairs"),
        ([2], [3], {}, "table 0: expected a .* pair"),
        ([2], [(0, [1, 2])], {}, "table 0: a scope must be"),
        ([2], [((1,), [1, 2])], {}, "no variable 1"),
        ([2], [((-1,), [1, 2])], {}, "no variable -1"),
        ([2], [((0, 0), [1, 2, 3, 4])], {}, "variable 0 appears twice"),
        ([2, 3], [((0, 1), np.zeros((3, 2)))], {}, r"shape \(3, 2\), but the scope needs \(2, 3\)"),
        ([2, 2], [((0, 1), [[1, 2], [3]])], {}, "rectangular"),
        ([2], [((0,), ["1", "2"])], {}, "expected a number, found '1'"),
        ([2], [((0,), [1, None])], {}, "expected a number"),
        ([2], [((0,), [1, 1j])], {}, "expected a number"),
        ([2], [((), 0), ((0,), [1, math.nan])], {}, "table 1 holds nan"),
        ([2], [((0,), [1, -math.inf])], {}, "holds -inf"),
        ([2], [((0,), [1, 1e300])], {}, "inf to forbid"),
        ([2], [((0,), [1, 10**400])], {}, "308 digits"),
        ([2], [((0,), [1, -1])], {"sense": "max"}, "not negative"),
        ([2], [((0,), [1, math.inf])], {"sense": "max"}, "finite"),
        ([2], [LogTable((0,), [1, 2])], {}, "sense 'max'"),
        ([2], [LogTable((0,), [1, math.inf])], {"sense": "max"}, "-inf to forbid"),
        ([2], [SparseTable((0,), math.nan, {})], {}, "holds nan"),
        ([2], [SparseTable((0,), 0, [1])], {}, "must map tuples"),
        ([2], [SparseTable((0,), 0, {(2,): 1})], {}, "no value 2"),
        ([2], [SparseTable((0,), 0, {(0, 0): 1})], {}, "does not fit"),
        ([2], [], {"sense": "minimise"}, "'min' or 'max'"),
        ([2], [], {"upper_bound": math.nan}, "cannot be nan"),
        ([2], [], {"upper_bound": 1, "sense": "max"}, "applies to costs"),
        ([2], [], {"evidence": {1: 0}}, "no variable 1"),
        ([2], [], {"evidence": {0: 2}}, "no value 2"),
        ([2], [], {"evidence": [0]}, "must map variables"),
    ],
)
def test_invalid_models(domains, tables, options, message):
    with pytest.raises(InputError, match=message):
        Model(domains, tables, **options)
