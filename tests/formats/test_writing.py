import io
import math

import pytest
from hypothesis import given

from distsolve.errors import InputError
from distsolve.formats.reading import read
from distsolve.formats.writing import write
from distsolve.model.model import Model
from distsolve.model.tables import SparseTable
from tests import brute_force
from tests.strategies import models


def without_signs(table):
    if isinstance(table, SparseTable):
        listed = {values: abs(cost) for values, cost in table.listed.items()}
        return SparseTable(table.scope, abs(table.default), listed)
    return table.scope, abs(table.entries)


@given(model=models(kinds=["integer"], max_variables=5))
def test_writing_and_reading_keeps_every_solution(tmp_path_factory, model):
    tables = map(without_signs, model.tables)
    model = Model(model.domains, tables, upper_bound=model.upper_bound, evidence=model.evidence)
    path = tmp_path_factory.getbasetemp() / "written model.wcsp"
    write(model, path)
    assert brute_force.solutions(read(path)) == brute_force.solutions(model)


def test_a_stream_gets_wcsp():
    stream = io.StringIO()
    write(Model([4], [((0,), [2, 2, 5, math.inf])]), stream)
    assert stream.getvalue() == "model 1 4 1 6\n4\n1 0 2 2\n2 5\n3 6\n"


@pytest.mark.parametrize(
    ("costs", "name", "message"),
    [
        ([0, -1], "m.wcsp", "no negative costs"),
        ([0, 0.5], "m.wcsp", "only integer costs"),
        ([0, 1], "m.txt", "cannot write the format 'txt'"),
        ([0, 1], "absent/m.wcsp", "no such file"),
    ],
)
def test_nothing_is_written_on_an_error(tmp_path, costs, name, message):
    with pytest.raises(InputError, match=message):
        write(Model([2], [((0,), costs)]), tmp_path / name)
    assert not list(tmp_path.iterdir())
