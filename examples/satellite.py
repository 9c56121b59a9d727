"""Writes satellite.wcsp: a day of photographs for a satellite with three cameras.

Each request is a variable. A plain photograph takes any one camera; a stereo pair takes the front
and the rear camera together; the last value of either turns the request down, at the cost of its
worth. A camera needs time to swing between two targets, and the recorder cannot take three
photographs at once. Many schedules tie, since the cameras are so often interchangeable.

    python examples/satellite.py
"""

from itertools import combinations, product
from pathlib import Path
from random import Random
from typing import NamedTuple

import distsolve
from distsolve.formats.writing import write

REQUESTS = 120
SECONDS_IN_VIEW = 900
SECONDS_PER_PHOTOGRAPH = 8
DEGREES_PER_SECOND = 0.5

Choices = tuple[set[str], ...]
"""The cameras that each value of a request takes."""

PLAIN: Choices = ({"front"}, {"middle"}, {"rear"}, set())
STEREO: Choices = ({"front", "rear"}, set())
FORBIDDEN = float("inf")


class Request(NamedTuple):
    second: float
    """When the satellite passes the target."""
    degrees: float
    """How far to the side the target lies."""
    worth: int
    choices: Choices


def requests(random: Random) -> list[Request]:
    # Of Random's methods, only these give the same numbers in every version of Python.
    return sorted(
        Request(
            second=random.uniform(0, SECONDS_IN_VIEW),
            degrees=random.uniform(-27, 27),
            worth=(1, 1, 2, 2, 5, 10)[int(6 * random.random())],
            choices=STEREO if random.random() < 0.3 else PLAIN,
        )
        for _ in range(REQUESTS)
    )


def too_close(first: Request, second: Request) -> bool:
    swing = abs(first.degrees - second.degrees) / DEGREES_PER_SECOND
    return second.second - first.second < SECONDS_PER_PHOTOGRAPH + swing


def schedule(day: list[Request]) -> distsolve.Model:
    tables: list[tuple[tuple[int, ...], list[float]]] = [
        ((index,), [0 if cameras else request.worth for cameras in request.choices])
        for index, request in enumerate(day)
    ]
    for (i, first), (j, second) in combinations(enumerate(day), 2):
        if too_close(first, second):
            costs = [FORBIDDEN if a & b else 0 for a in first.choices for b in second.choices]
            tables.append(((i, j), costs))
    for (i, first), (j, second), (k, third) in combinations(enumerate(day), 3):
        if third.second - first.second < SECONDS_PER_PHOTOGRAPH:
            values = product(first.choices, second.choices, third.choices)
            tables.append(((i, j, k), [FORBIDDEN if all(taken) else 0 for taken in values]))
    return distsolve.Model([len(request.choices) for request in day], tables)


def satellite() -> distsolve.Model:
    return schedule(requests(Random(0)))


if __name__ == "__main__":
    write(satellite(), Path(__file__).with_suffix(".wcsp"))
