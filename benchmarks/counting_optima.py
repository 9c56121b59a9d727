"""Counting optima with and without enumerating them, on generated grids and random networks.

    python -m benchmarks.counting_optima
    python -m benchmarks.counting_optima --grid 8 10 14 --random 60 80 120 \\
        --instances 10 --time-limit 3600

This has the shape of Table 1 of "Counting the Optimal Solutions in Graphical Models" (Marinescu
and Dechter, 2019); the second command has its sizes too. For each perturbation p, a row gives the
instances solved, their mean number of optima, and the mean seconds over all instances, an unsolved
one counting as the time limit. The exit status is 1 if two algorithms disagree on an instance.
"""

import argparse
import sys
from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

import distsolve
from distsolve.errors import LimitError
from distsolve.model.generators import generate
from distsolve.model.model import Model

ALGORITHMS = ("aobb", "astar", "be", "bnb")
PERTURBATIONS = (0.2, 0.5, 0.8)
I_BOUND = 10


class Outcome(NamedTuple):
    seconds: float
    optimum: float | None = None
    optima: int | None = None
    """None if the instance was not solved."""


def measure(model: Model, algorithm: str, time_limit: float) -> Outcome:
    try:
        result = distsolve.count_optima(
            model, algorithm=algorithm, i_bound=I_BOUND, workers=1, time_limit=time_limit
        )
    except LimitError:
        return Outcome(time_limit)
    if result.status != "optimal":
        return Outcome(time_limit)
    return Outcome(result.stats.seconds, result.objective, result.count)


def cells(outcomes: Sequence[Outcome]) -> str:
    counts = [outcome.optima for outcome in outcomes if outcome.optima is not None]
    if not counts:
        return "0 | - | - |"
    seconds = fmean(outcome.seconds for outcome in outcomes)
    return f"{len(counts)} | {fmean(counts):.3g} | {seconds:.2f} |"


def compare(family: str, size: int, instances: int, time_limit: float) -> bool:
    """Print a row for each algorithm, and return whether they agree."""
    answers: dict[tuple[float, int], set[tuple[float | None, int]]] = {}
    for algorithm in ALGORITHMS:
        row = []
        for perturbation in PERTURBATIONS:
            outcomes = []
            for seed in range(instances):
                model = generate(family, size, perturbation=perturbation, seed=seed)
                outcomes.append(outcome := measure(model, algorithm, time_limit))
                if outcome.optima is not None:
                    answer = (outcome.optimum, outcome.optima)
                    answers.setdefault((perturbation, seed), set()).add(answer)
            row.append(cells(outcomes))
        print(f"| {family} {size} | {algorithm} |", *row, flush=True)
    disputed = {instance: found for instance, found in answers.items() if len(found) > 1}
    for (perturbation, seed), found in disputed.items():
        print(f"WRONG: {family} {size}, p = {perturbation}, seed {seed}: {found}", file=sys.stderr)
    return not disputed


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--grid", type=int, nargs="*", default=[8, 10], metavar="SIDE")
    parser.add_argument("--random", type=int, nargs="*", default=[60, 80], metavar="VARIABLES")
    parser.add_argument("--instances", type=int, default=3, help="for each size and perturbation")
    parser.add_argument("--time-limit", type=float, default=1.5, metavar="SECONDS")
    arguments = parser.parse_args()
    if min(*arguments.grid, *arguments.random, arguments.instances, arguments.time_limit) <= 0:
        parser.error("sizes, instances and the time limit must be positive")

    print("| Size | Algorithm |", *(f"p = {p}: solved | optima | seconds |" for p in PERTURBATIONS))
    print("|---" * (2 + 3 * len(PERTURBATIONS)) + "|")
    agreements = [
        compare(family, size, arguments.instances, arguments.time_limit)
        for family, sizes in (("grid", arguments.grid), ("random", arguments.random))
        for size in sizes
    ]
    return 0 if all(agreements) else 1


if __name__ == "__main__":
    sys.exit(main())
