import math

import pytest

from distsolve.errors import InputError
from distsolve.formats.reading import read
from distsolve.model.checker import objective
from distsolve.model.encoding import encode

NETWORK = "MARKOV\n2\n2 3\n2\n2 1 0\n0\n6\n1 2\n3 0\n.5 6e0\n1\n10\n"


def test_the_last_variable_of_a_scope_changes_fastest(saved):
    model = read(saved("m.uai", NETWORK))
    assert (model.domains, model.sense) == ((2, 3), "max")
    assert objective(model, [0, 1]) == pytest.approx(math.log10(30))
    assert objective(model, [1, 2]) == pytest.approx(math.log10(60))
    assert objective(model, [1, 1]) is None


def test_weights_beyond_a_double_keep_their_value(saved):
    model = read(saved("m.uai", "bayes 1 5 1 1 0 5 1e-400 2e400 3e-323 0.1 0"))
    expected = [-400, 400 + math.log10(2), math.log10(3) - 323, -1]
    assert [objective(model, [value]) for value in range(4)] == pytest.approx(expected, abs=1e-12)
    assert objective(model, [4]) is None
    encoding = encode(model)
    costs = encoding.network.tables[0].costs[:4]
    assert list(map(encoding.objective, costs)) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("MARKOV", "MARKOFF", "1: expected BAYES or MARKOV, found 'MARKOFF'"),
        ("V\n2", "V\n99999999999999", "2: the file is too short for the 99999999999999 variables"),
        ("2 3\n2", "2 3\n7000", "4: the file is too short for the 7000 tables"),
        ("2 3", "2 0", "3: variable 1 has 0 values"),
        ("2 3", "2 3.5", "3: expected a whole number for the domain sizes, found '3.5'"),
        ("2 1 0", "2 1 1", "5: variable 1 appears twice"),
        ("2 1 0", "2 1 2", "5: there is no variable 2"),
        ("2 1 0", "2 1 -1", "5: expected a number from 0 upwards for a scope"),
        ("2 1 0", "99 1 0", "5: a scope of 99 variables is beyond the limit"),
        ("\n6\n", "\n5\n", "7: table 0 announces 5 entries, but its scope needs 6"),
        ("3 0", "3 -1", "9: expected a weight from 0 upwards in table 0, found '-1'"),
        ("3 0", "3 -1e-400", "9: expected a weight from 0 upwards"),
        ("3 0", "3 nan", "9: .* found 'nan'"),
        ("3 0", "3 inf", "9: .* found 'inf'"),
        ("3 0", "3 \x1b[0m", r"9: .* found '\\x1b\[0m'"),
        ("3 0", "3 1e" + "9" * 30, "9: expected a weight with a shorter exponent"),
        (".5", "0,5", "10: .* found '0,5': write numbers with no commas"),
        (" 6e0\n1\n10", "", "10: the file ends within table 0, after 5 of 6 numbers"),
        ("10\n", "10\n\n7", "14: expected the end of the file after the last table, found '7'"),
    ],
)
def test_errors_name_the_line_and_the_cause(saved, old, new, message):
    with pytest.raises(InputError, match=rf"m\.uai:{message}"):
        read(saved("m.uai", NETWORK.replace(old, new)))
