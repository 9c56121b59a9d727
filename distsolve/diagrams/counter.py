"""Exact model counting by dynamic programming on algebraic decision diagrams, as in ADDMC."""

from distsolve.counting.problems import Cnf, Count, Settings, Tally
from distsolve.diagrams.formula import formula_of
from distsolve.diagrams.manager import Meter, OutOfRoomError
from distsolve.diagrams.orders import ORDERS
from distsolve.diagrams.plans import CLUSTERINGS
from distsolve.diagrams.race import Heuristics, race
from distsolve.errors import InputError
from distsolve.steps import MILLISECOND, Effort, Steps

CANDIDATES = (
    Heuristics("mcs", "min-fill", "be-tree"),
    Heuristics("mcs", "inverse-lexp", "be-tree"),
    Heuristics("mcs", "lexp", "bm-tree"),
)
"""What `auto` stands for: a tree decomposition, and the two best of ADDMC's configurations."""


class DiagramCounter:
    def __init__(self, cnf: Cnf, settings: Settings) -> None:
        self._meter = Meter()
        self._steps = _count(cnf, settings, _field(settings), self._meter)

    def run(self, effort: Effort) -> Tally:
        meter, spent = self._meter, 0
        meter.nodes = 0
        try:
            while True:
                meter.stride = min(max(effort - spent, 1), MILLISECOND)
                spent += next(self._steps)
                if spent >= effort:
                    return Tally(spent, meter.nodes)
        except StopIteration as end:
            return Tally(max(spent, 1), meter.nodes, end.value, out_of_memory=end.value is None)


def _field(settings: Settings) -> list[Heuristics]:
    """The candidates, each with the heuristics that were asked for in place of its own."""
    asked = {name: getattr(settings, name) for name in Heuristics._fields}
    for (name, choice), known in zip(asked.items(), (ORDERS, ORDERS, CLUSTERINGS), strict=True):
        if choice not in ("auto", *known):
            raise InputError(f"{name} must be one of auto, {', '.join(known)}, not {choice!r}")
    fixed = {name: choice for name, choice in asked.items() if choice != "auto"}
    if settings.clustering == "mono":
        fixed["cluster_order"] = "random"  # There is one cluster, so take the cheapest.
    return list(dict.fromkeys(candidate._replace(**fixed) for candidate in CANDIDATES))


def _count(
    cnf: Cnf, settings: Settings, field: list[Heuristics], meter: Meter
) -> Steps[Count | None]:
    """None if memory runs out. Either way, the diagrams are freed by the time it returns."""
    formula = yield from formula_of(cnf, settings.rational)
    try:
        amount = yield from race(formula, field, settings.memory_bytes, settings.seed, meter)
    except OutOfRoomError:
        return None
    return Count(int(amount) if cnf.weights is None else amount)
