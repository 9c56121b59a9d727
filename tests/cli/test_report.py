from typing import get_args

import pytest

from distsolve import Contribution, Result, Stats
from distsolve.cli.report import WIDTH, of_bound, of_result
from distsolve.stopping import Reason


def test_a_finished_count():
    stats = Stats(seconds=1.5, search_seconds=1, nodes=2_500_000, algorithm="aobb", width=7)
    answer = {"objective": 114, "bound": 114, "assignment": [0, 3], "count": 1415040}
    assert of_result(Result(status="optimal", sense="min", stats=stats, **answer)).splitlines() == [
        "assignment   0 3",
        "",
        "status       optimal",
        "objective    114 (cost, minimised)",
        "optima       1415040",
        "method       aobb, width 7",
        "effort       1.50 s, 1 worker, 2,500,000 nodes (2.5M a second)",
    ]


def test_a_stopped_run_says_why_and_shows_its_gap():
    stats = Stats(stopped="time limit")
    text = of_result(Result(status="feasible", sense="max", objective=-3.5, bound=-1, stats=stats))
    assert "stopped by the time limit" in text
    assert "-1 (gap 2.500000)" in text


def test_a_long_assignment_is_wrapped_and_whole():
    lines = of_result(Result(status="feasible", assignment=list(range(1000)))).splitlines()
    assert max(map(len, lines)) <= WIDTH
    assert " ".join(lines).split()[1:1001] == [str(value) for value in range(1000)]


@pytest.mark.parametrize("reason", get_args(Reason))
def test_each_reason_to_stop_has_its_words(reason):
    text = of_result(Result(status="unknown", stats=Stats(stopped=reason)))
    words = {"stalled": "cannot prove", "memory limit": "--algorithm auto"}.get(reason, reason)
    assert words in " ".join(text.split())


def test_contributions_end_the_report_when_there_are_several():
    shares = {"local-search": Contribution(12, 0, 0, 0.5), "aobb": Contribution(1, 3, 41_500, 2)}
    text = of_result(Result(status="optimal", stats=Stats(contributions=shares)))
    assert text.splitlines()[-3:] == [
        "algorithm    solutions    bounds     nodes      time",
        "local-search        12         0         0    0.50 s",
        "aobb                 1         3     41.5k    2.00 s",
    ]
    del shares["aobb"]
    assert "solutions" not in of_result(Result(status="optimal", stats=Stats(contributions=shares)))


@pytest.mark.parametrize(("sense", "text"), [("min", "at least -4 (cost"), ("max", "at most -4 (")])
def test_a_bound_says_which_side_it_is_on(sense, text):
    assert f"bound        {text}" in of_bound(Result(status="unknown", sense=sense, bound=-4))
