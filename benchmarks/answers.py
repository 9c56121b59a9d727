"""Judges runs against a table of reference answers, and against each other."""

import csv
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

from benchmarks.run import Run


@dataclass(frozen=True)
class Answer:
    """What is known about an instance beforehand."""

    objective: float | None = None
    """Some assignment reaches it."""
    proved: bool = False
    optima: str | None = None
    """All the digits, or the leading ones in scientific notation."""
    peer_timed_out: bool = False
    """The optional column `toulbar2_s` says `timeout`."""

    def settles(self, task: str) -> bool:
        return self.optima is not None if task == "optima" else self.proved


class Answers:
    """A table with the columns `file`, `objective`, `proved` and `optima`, separated by tabs."""

    def __init__(self, table: Path | None) -> None:
        lines = table.read_text().splitlines() if table else []
        self._by_file = {
            Path(row["file"]): Answer(
                _number(row["objective"]),
                row["proved"] == "yes",
                row["optima"] or None,
                row.get("toulbar2_s") == "timeout",
            )
            for row in csv.DictReader(lines, delimiter="\t")
        }

    def find(self, instance: Path) -> Answer | None:
        """The answer in the row whose file is the longest ending of the instance's path."""
        parts = instance.absolute().parts
        endings = (Path(*parts[start:]) for start in range(len(parts)))
        return next((self._by_file[end] for end in endings if end in self._by_file), None)


def faults(run: Run, answer: Answer, rivals: Sequence[Run], sense: str, slack: float) -> list[str]:
    """How a run contradicts the table or the other runs on its instance.

    Objectives must have been rescored, so that each is evidence of a real assignment. Those that
    differ by no more than `slack` are equal.
    """
    sign = 1 if sense == "min" else -1

    def beats(first: float, second: float) -> bool:
        return sign * (second - first) > slack

    found = []
    objectives = [answer.objective, run.objective, *(rival.objective for rival in rivals)]
    if reached := [objective for objective in objectives if objective is not None]:
        best = min(reached, key=lambda objective: sign * objective)
        if run.status == "infeasible":
            found.append(f"called infeasible, but {best} is reached")
        if run.status == "optimal" and run.objective is not None and beats(best, run.objective):
            found.append(f"{run.objective} is called optimal, but {best} is reached")
        if run.bound is not None and beats(best, run.bound):
            found.append(f"the bound {run.bound} excludes {best}, which is reached")
    listed = answer.objective if answer.proved else None
    if listed is not None and run.objective is not None and beats(run.objective, listed):
        found.append(f"{run.objective} beats the listed optimum {listed}")
    if run.count is not None:
        counts = [answer.optima] if answer.optima else [rival.count for rival in rivals]
        if others := {count for count in counts if count and not _same_count(run.count, count)}:
            found.append(f"counted {run.count} optima, against {', '.join(sorted(others))}")
    return found


def _same_count(count: str, reference: str) -> bool:
    if reference.isdigit():
        return count == reference
    rounded = Decimal(reference)
    return Decimal(f"{Decimal(count):.{len(rounded.as_tuple().digits) - 1}e}") == rounded


def _number(text: str) -> float | None:
    if not text:
        return None
    return int(text) if text.lstrip("-").isdigit() else float(text)
