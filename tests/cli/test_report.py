from distsolve import Result, Stats
from distsolve.cli.report import WIDTH, of_result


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
