from pathlib import Path

import pytest

from benchmarks.answers import Answer, Answers, faults
from benchmarks.run import Run


def run(status="optimal", **reported):
    return Run("instance", "solver", status, 1.0, **reported)


def test_a_row_is_found_by_the_longest_ending_of_a_path(tmp_path):
    table = tmp_path / "answers.tsv"
    table.write_text(
        "file\tobjective\tproved\toptima\nx.wcsp\t-1.5\tno\t\na/x.wcsp\t9007199254740993\tyes\t12\n"
    )
    answers = Answers(table)
    assert answers.find(Path("models/a/x.wcsp")) == Answer(2**53 + 1, True, "12")
    assert answers.find(Path("models/ba/x.wcsp")) == Answer(-1.5, False, None)
    assert answers.find(Path("models/a/y.wcsp")) is None


@pytest.mark.parametrize("sense", ["min", "max"])
@pytest.mark.parametrize(
    ("status", "cost", "bound", "listed", "proved", "rival", "wrong"),
    [
        ("optimal", 10, 10, 10, True, 10, False),
        ("optimal", 10.0000001, None, 10, True, 10, False),
        ("optimal", 11, None, 10, False, 11, True),
        ("optimal", 11, None, 12, False, 10, True),
        ("optimal", 9, None, 10, True, 10, True),
        ("optimal", 9, None, 10, False, 10, False),
        ("feasible", 12, 8, 10, True, 10, False),
        ("feasible", 12, 11, 10, False, 12, True),
        ("infeasible", None, None, None, False, 10, True),
        ("infeasible", None, None, None, False, None, False),
    ],
)
def test_objectives_and_bounds(sense, status, cost, bound, listed, proved, rival, wrong):
    cost, bound, listed, rival = (
        -value if value and sense == "max" else value for value in (cost, bound, listed, rival)
    )
    judged, other = run(status, objective=cost, bound=bound), run("feasible", objective=rival)
    assert bool(faults(judged, Answer(listed, proved), [other], sense, 1e-6)) == wrong


@pytest.mark.parametrize(
    ("listed", "rival", "wrong"),
    [
        ("123456789012345678901", "5", False),
        ("123456789012345678902", None, True),
        ("1.2346e+20", None, False),
        ("1.2345e+20", None, True),
        (None, "5", True),
        (None, None, False),
    ],
)
def test_counts(listed, rival, wrong):
    judged = run(count="123456789012345678901")
    assert bool(faults(judged, Answer(optima=listed), [run(count=rival)], "min", 0)) == wrong
