"""Each option of a run, declared once: flags, keywords and the reference page come from here."""

import builtins
import os
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field, fields
from typing import Any, Literal, NamedTuple, Self, TypeAlias, TypedDict

from distsolve import option_parsers as parsers
from distsolve.errors import InputError
from distsolve.gap import Gap
from distsolve.result import Improvement, Result

Task: TypeAlias = Literal["solve", "optima", "best", "bound", "count"]
Callback: TypeAlias = Callable[[Improvement], object]

SEARCHES: tuple[Task, ...] = ("solve", "optima", "best")
OPTIMISATIONS: tuple[Task, ...] = (*SEARCHES, "bound")
TASKS: tuple[Task, ...] = (*OPTIMISATIONS, "count")
ALGORITHMS: dict[Task, tuple[str, ...]] = {
    "solve": (
        *("auto", "be", "aobb", "braobb", "aobf"),
        *("waobf", "wr-aobf", "waobb", "wbraobb"),
        *("local-search", "lns", "deepening"),
    ),
    "optima": ("auto", "be", "aobb", "braobb", "astar", "bnb"),
    "best": (
        *("auto", "elim-m-opt", "be+m-bf", "m-astar", "m-bb"),
        *("m-aobf", "m-aobf-tree", "m-aobb"),
    ),
    "count": ("auto", "add", "be", "search"),
}
HEURISTICS = ("auto", "mbe", "mbe-mm", "fglp", "jglp", "fglp+jglp")
PARTITIONINGS = ("scope", "content")
WEIGHT_POLICIES = ("subtract", "divide", "inverse", "piecewise", "sqrt")
VARIABLE_ORDERS = ("auto", "mcs", "inverse-mcs", "lexp", "inverse-lexp", "random", "min-fill")
CLUSTERINGS = ("auto", "be-list", "be-tree", "bm-list", "bm-tree", "mono")
MOST_HELD = 10**7
"""The most solutions that may be ranked or sampled. A listing holds none, so it has no limit."""
SWITCH = ""
"""The placeholder of a flag that takes no value."""


class Declaration(NamedTuple):
    """How an option is parsed and described."""

    parse: Callable[[object], Any]
    placeholder: str | None
    """What stands for the value in a flag's help. None if the option is for Python only."""
    help: str
    default: str
    """The default, in words."""
    tasks: tuple[Task, ...] = TASKS
    choices: dict[Task, tuple[str, ...]] | None = None


def _option(default: Any, declaration: Declaration) -> Any:
    return field(default=default, metadata={"declaration": declaration})


@dataclass(frozen=True)
class Options:
    """The settings of one run. `for_task` validates them; the plain constructor trusts them."""

    m: int | None = _option(
        None,
        Declaration(
            parsers.whole(1, MOST_HELD),
            "M",
            "how many of the best solutions to find, or to bound",
            "none, but best requires it",
            ("best", "bound"),
        ),
    )
    list: int | None = _option(
        None,
        Declaration(
            parsers.whole_or_all, "N", "list up to N optimal solutions, or all", "none", ("optima",)
        ),
    )
    sample: int | None = _option(
        None,
        Declaration(
            parsers.whole(1, MOST_HELD),
            "N",
            "draw N optimal solutions, uniformly and independently",
            "none",
            ("optima",),
        ),
    )
    marginals: bool = _option(
        False,
        Declaration(
            parsers.switch,
            SWITCH,
            "give each value's share of the optima, or of the count",
            "off",
            ("optima", "count"),
        ),
    )
    rational: bool = _option(
        False,
        Declaration(
            parsers.switch,
            SWITCH,
            "give the count of a weighted formula as an exact fraction",
            "off",
            ("count",),
        ),
    )
    evidence: str | None = _option(
        None,
        Declaration(
            parsers.path, "FILE", "observed values", "FILE.evid beside the model, if it exists"
        ),
    )
    time_limit: float | None = _option(
        None,
        Declaration(
            parsers.non_negative,
            "SECONDS",
            "wall time, reading included, after which the best answer so far is returned",
            "none",
        ),
    )
    memory: int | None = _option(
        None,
        Declaration(
            parsers.size,
            "SIZE",
            "memory for tables and the cache, such as 500M or 4G",
            "a share of what the machine or container has",
        ),
    )
    workers: int | None = _option(
        None,
        Declaration(
            parsers.whole(1, 1 << 16),
            "N",
            "1 stays in process and never starts Ray; more always uses that many actors",
            "start in process, and take all cores once the run proves long",
            (*SEARCHES, "count"),
        ),
    )
    algorithm: tuple[str, ...] = _option(
        ("auto",),
        Declaration(
            parsers.racers,
            "NAME[,NAME...]",
            "the algorithm, or several to race",
            "auto",
            (*SEARCHES, "count"),
            ALGORITHMS,
        ),
    )
    heuristic: str = _option(
        "auto",
        Declaration(
            parsers.name,
            "NAME",
            "the method of bounding, which also guides search",
            "auto",
            OPTIMISATIONS,
            dict.fromkeys(OPTIMISATIONS, HEURISTICS),
        ),
    )
    i_bound: int | None = _option(
        None,
        Declaration(
            parsers.whole(0, 1 << 31),
            "I",
            "a mini-bucket has at most I + 1 variables",
            "grows with the effort spent, within the memory limit",
            OPTIMISATIONS,
        ),
    )
    partitioning: str = _option(
        "scope",
        Declaration(
            parsers.name,
            "NAME",
            "what decides which tables share a mini-bucket",
            "scope",
            OPTIMISATIONS,
            dict.fromkeys(OPTIMISATIONS, PARTITIONINGS),
        ),
    )
    diagram_order: str = _option(
        "auto",
        Declaration(
            parsers.name,
            "NAME",
            "the order of the variables within decision diagrams",
            "auto",
            ("count",),
            {"count": VARIABLE_ORDERS},
        ),
    )
    cluster_order: str = _option(
        "auto",
        Declaration(
            parsers.name,
            "NAME",
            "the order of the variables by which clauses are clustered",
            "auto",
            ("count",),
            {"count": VARIABLE_ORDERS},
        ),
    )
    clustering: str = _option(
        "auto",
        Declaration(
            parsers.name,
            "NAME",
            "how clauses are clustered, and the clusters' diagrams combined",
            "auto",
            ("count",),
            {"count": CLUSTERINGS},
        ),
    )
    weight: float = _option(
        64.0,
        Declaration(
            parsers.real(1, 1024, "a number from 1 to 1024"),
            "W",
            "the first weight of weighted search, from 1 to 1024",
            "64",
            ("solve",),
        ),
    )
    weight_policy: str = _option(
        "sqrt",
        Declaration(
            parsers.name,
            "NAME",
            "how the weight falls",
            "sqrt",
            ("solve",),
            {"solve": WEIGHT_POLICIES},
        ),
    )
    gap: Gap | None = _option(
        None,
        Declaration(
            parsers.gap,
            "GAP",
            "stop once the bound is this close: 5 is in the objective's units, 1% a share of it",
            "none",
            ("solve",),
        ),
    )
    start: str | tuple[int, ...] | None = _option(
        None,
        Declaration(
            parsers.start,
            "FILE",
            "a solution to start from: a result's JSON, or a value for each variable",
            "none",
            SEARCHES,
        ),
    )
    cutoff: float | None = _option(
        None,
        Declaration(
            parsers.objective,
            "OBJECTIVE",
            "seek only solutions at least this good",
            "none",
            SEARCHES,
        ),
    )
    trace: str | None = _option(
        None,
        Declaration(
            parsers.path, "FILE", "record each improvement as a line of JSON", "none", SEARCHES
        ),
    )
    callback: Callback | None = _option(
        None,
        Declaration(
            parsers.function,
            None,
            "called with each `Improvement`; returning True stops the run",
            "none",
            SEARCHES,
        ),
    )
    seed: int = _option(
        0, Declaration(parsers.whole(0, (1 << 63) - 1), "N", "the seed of every random choice", "0")
    )
    # Ties are judged decision by decision, which is only sound for differences due to rounding.
    tolerance: float = _option(
        1e-9,
        Declaration(
            parsers.real(0, 1e-6, "a number from 0 to 1e-6"),
            "T",
            "objectives of a real-valued model tie when they differ by at most this, in log10",
            "1e-9",
            SEARCHES,
        ),
    )

    @classmethod
    def for_task(cls, task: Task, /, **keywords: object) -> Self:
        """Validate a call's keywords. None stands for the default. Raises InputError."""
        return cls(**_validated(task, keywords, spell=str))

    @classmethod
    def from_flags(cls, task: Task, /, **flags: object) -> Self:
        """The same for a command line, whose messages say `--time-limit` for `time_limit`."""
        return cls(**_validated(task, flags, spell=flag))


class Keywords(TypedDict, total=False):
    """What callers may pass for each option but `m`, for `**options: Unpack[Keywords]`."""

    list: int | Literal["all"] | None
    sample: int | None
    marginals: bool | None
    rational: bool | None
    evidence: str | os.PathLike[str] | None
    time_limit: float | None
    memory: int | str | None
    workers: int | None
    algorithm: str | builtins.list[str] | tuple[str, ...] | None
    heuristic: str | None
    i_bound: int | None
    partitioning: str | None
    diagram_order: str | None
    cluster_order: str | None
    clustering: str | None
    weight: float | None
    weight_policy: str | None
    gap: float | str | None
    start: Iterable[int] | Result | str | os.PathLike[str] | None
    cutoff: float | None
    trace: str | os.PathLike[str] | None
    callback: Callback | None
    seed: int | None
    tolerance: float | None


DECLARATIONS: dict[str, Declaration] = {
    option.name: option.metadata["declaration"] for option in fields(Options)
}


def declared_for(task: Task) -> dict[str, Declaration]:
    """The options that apply to a task, by name."""
    return {name: option for name, option in DECLARATIONS.items() if task in option.tasks}


def flags_for(task: Task) -> dict[str, Declaration]:
    """Those of them that the command line has."""
    declared = declared_for(task).items()
    return {name: option for name, option in declared if option.placeholder is not None}


def flag(name: str) -> str:
    """An option's name on the command line."""
    return f"-{name}" if len(name) == 1 else "--" + name.replace("_", "-")


def advice(mistake: str, names: Collection[str]) -> str:
    """What to tell someone who wrote `mistake` for one of `names`."""
    from difflib import get_close_matches

    if close := get_close_matches(mistake, names, n=1):
        return f"did you mean {close[0]}? The choices are {', '.join(names)}"
    return f"the choices are {', '.join(names)}"


def _validated(task: Task, given: dict[str, object], spell: Callable[[str], str]) -> dict[str, Any]:
    declared = declared_for(task)
    values = {}
    for name, value in given.items():
        if name not in declared:
            known = [spell(other) for other in declared]
            raise InputError(f"{task} has no option {spell(name)}: {advice(spell(name), known)}")
        if value is None:
            continue
        option = declared[name]
        try:
            values[name] = option.parse(value)
        except ValueError as expected:
            raise InputError(f"{spell(name)} must be {expected}, not {_brief(value)}") from None
        if option.choices:
            _require_known(task, name.replace("_", " "), values[name], option.choices[task])
    if task == "best" and "m" not in values:
        raise InputError(f"best needs {spell('m')}, the number of solutions to find")
    if "list" in values and "sample" in values:
        raise InputError(f"give {spell('list')} or {spell('sample')}, not both")
    return values


def _brief(value: object) -> str:
    text = " ".join(repr(value).split())
    return text if len(text) <= 60 else f"{text[:57]}..."


def _require_known(
    task: Task, kind: str, chosen: str | Iterable[str], choices: tuple[str, ...]
) -> None:
    for name in [chosen] if isinstance(chosen, str) else chosen:
        if name not in choices:
            raise InputError(f"{task} has no {kind} {name!r}: {advice(name, choices)}")
