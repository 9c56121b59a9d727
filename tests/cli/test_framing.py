import pytest
from hypothesis import given
from hypothesis import strategies as st

from distsolve import Improvement
from distsolve.cli.framing import Step, curve, frame


def steps(*points):
    return [Step(seconds, value, "aobb") for seconds, value in points]


def test_a_step_belongs_to_the_curve_that_it_moved():
    trace = [
        Improvement(1, None, 2, "mbe"),
        Improvement(2, 9, 2, "lns"),
        Improvement(3, 7, 7, "be"),
    ]
    assert curve(trace, "objective") == [(2, 9, "lns"), (3, 7, "be")]
    assert curve(trace, "bound") == [(1, 2, "mbe"), (3, 7, "be")]


@pytest.mark.parametrize(("last", "logarithmic"), [(2, False), (100, True)])
def test_time_is_logarithmic_when_it_spans_much(last, logarithmic):
    assert frame([steps((1, 9), (last, 8))]).logarithmic is logarithmic


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    "poor", [[(0.001, 1e9)], [(1 + n / 1000, 1e9 - n) for n in range(50)]], ids=["long", "many"]
)
def test_terrible_early_solutions_are_left_out(poor, sign):
    objective, bound = [*poor, (2, 110), (4, 104), (8, 100)], [(1, 90), (8, 100)]
    curves = [steps(*((at, sign * value) for at, value in line)) for line in (objective, bound)]
    assert sorted(sign * edge for edge in frame(curves).values) == pytest.approx([89, 111])


def test_a_nearly_flat_objective_does_not_hide_the_bound():
    objective = steps((0.1, 100.2), (0.2, 100.1), (9, 100))
    bound = steps((0.1, 0), (4, 80), (6, 90), (8, 95), (9, 100))
    assert frame([objective, bound]).visible(bound) == bound[1:]


points = st.lists(st.tuples(st.floats(1e-3, 1e5), st.integers(-(10**12), 10**12)), min_size=1)


@given(st.lists(points, min_size=1, max_size=4))
def test_all_of_the_time_and_every_final_value_is_in_view(lines):
    curves = [steps(*sorted(line)) for line in lines]
    view = frame(curves)
    for line in curves:
        assert view.seconds[0] < line[0].seconds <= line[-1].seconds < view.seconds[1]
        assert view.values[0] < line[-1].value < view.values[1]
