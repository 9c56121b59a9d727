"""Turns traces into curves, and chooses the part of them that a picture shows."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median_low
from typing import Literal, NamedTuple, TypeAlias

from distsolve.result import Improvement

LOGARITHMIC_FROM = 8
"""The ratio of the last step's time to the first one's beyond which time is logarithmic."""
REACH = 4
"""A value is shown if it is within this many typical distances of the final values."""
_EARLIEST_SECONDS = 1e-3
_MARGIN = 0.05
_SAMPLES = 100


class Step(NamedTuple):
    seconds: float
    value: float
    algorithm: str


Curve: TypeAlias = Sequence[Step]


def curve(trace: Sequence[Improvement], of: Literal["objective", "bound"]) -> Curve:
    """The improvements in which the objective, or the bound, changed."""
    steps: list[Step] = []
    for line in trace:
        value = getattr(line, of)
        if value is not None and not (steps and steps[-1].value == float(value)):
            steps.append(Step(max(line.seconds, _EARLIEST_SECONDS), float(value), line.algorithm))
    return steps


@dataclass(frozen=True)
class Frame:
    logarithmic: bool
    seconds: tuple[float, float]
    values: tuple[float, float]


def frame(curves: Sequence[Curve]) -> Frame:
    """All of the time and every final value, but no early value that would flatten the rest.

    There must be a curve, and none may be empty.
    """
    first = min(steps[0].seconds for steps in curves)
    last = max(steps[-1].seconds for steps in curves)
    logarithmic = last > LOGARITHMIC_FROM * first
    if logarithmic:
        margin = (last / first) ** _MARGIN
        seconds = (first / margin, last * margin)
    else:
        seconds = (0, last * (1 + _MARGIN))
    shown = _values_to_show(curves, logarithmic)
    low, high = min(shown), max(shown)
    margin = _MARGIN * (high - low or abs(high) or 1)
    return Frame(logarithmic, seconds, (low - margin, high + margin))


def _values_to_show(curves: Sequence[Curve], logarithmic: bool) -> list[float]:
    """Those not far beyond the typical distance from the final values.

    Typical is the median by steps or by width in the picture, whichever is less: a poor solution
    may stand for long, and a flurry of poor ones may pass in an instant.
    """
    finals = [steps[-1].value for steps in curves]
    low, high = min(finals), max(finals)

    def distance(value: float) -> float:
        return max(low - value, value - high, 0)

    def typical(values: Sequence[float]) -> float:
        distances = [apart for apart in (*map(distance, values), high - low) if apart]
        return median_low(distances) if distances else math.inf

    by_step = [step.value for steps in curves for step in steps]
    by_width = [value for steps in curves for value in _sampled(steps, logarithmic)]
    reach = REACH * max(high - low, min(typical(by_step), typical(by_width)))
    return [value for value in by_step if distance(value) <= reach]


def _sampled(steps: Curve, logarithmic: bool) -> list[float]:
    """A curve's values at evenly spaced places between its first step and its last."""
    places = [math.log(step.seconds) if logarithmic else step.seconds for step in steps]
    stride = (places[-1] - places[0]) / _SAMPLES
    return [steps[bisect_right(places, places[0] + n * stride) - 1].value for n in range(_SAMPLES)]
