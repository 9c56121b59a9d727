"""Each option of a run, declared once: flags, keywords and the reference page come from here."""

import math
import os
import re
from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from typing import Any, Literal, NamedTuple, Self, TypeAlias, TypedDict

from distsolve.errors import InputError

Task: TypeAlias = Literal["solve", "optima"]

ALGORITHMS: dict[Task, tuple[str, ...]] = {
    "solve": ("auto", "be", "aobb", "braobb"),
    "optima": ("auto", "be", "aobb", "braobb"),
}
TASKS = tuple(ALGORITHMS)
HEURISTICS = ("auto", "mbe", "mbe-mm")

_UNITS = {"": 1, "k": 1 << 10, "m": 1 << 20, "g": 1 << 30, "t": 1 << 40}
_SMALLEST_MEMORY = 1 << 20


# A parser takes a keyword's value or a flag's text. Its ValueError says what was expected.


def _path(value: object) -> str:
    if not isinstance(value, str | os.PathLike) or not os.fspath(value):
        raise ValueError("the path of a file")
    return os.fsdecode(value)


def _non_negative(value: object) -> float:
    expected = ValueError("a finite number, 0 or more")
    if isinstance(value, bool) or not isinstance(value, str | Real):
        raise expected
    try:
        number = float(value)
    except (ValueError, OverflowError):
        raise expected from None
    if not 0 <= number < math.inf:
        raise expected
    return number


def _tolerance(value: object) -> float:
    """Ties are judged decision by decision, which is only sound for differences due to rounding."""
    with suppress(ValueError):
        if (number := _non_negative(value)) <= 1e-6:
            return number
    raise ValueError("a number from 0 to 1e-6")


def _whole(least: int, most: int) -> Callable[[object], int]:
    def parse(value: object) -> int:
        if isinstance(value, str) and re.fullmatch(r"\s*[-+]?[0-9]{1,100}\s*", value):
            value = int(value)
        if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
            raise ValueError(f"a whole number, {least} or more")
        if int(value) > most:
            raise ValueError(f"at most {most}")
        return int(value)

    return parse


def _size(value: object) -> int:
    size = 0.0
    if isinstance(value, str):
        if match := re.fullmatch(r"(\d+\.?\d*|\.\d+) ?(?:([kmgt])i?)?b?", value.strip().lower()):
            size = float(match[1]) * _UNITS[match[2] or ""]
    else:
        with suppress(ValueError):
            size = _non_negative(value)
    if not _SMALLEST_MEMORY <= size < 1 << 63:
        raise ValueError("a size of at least 1M, such as 500M or 4G")
    return int(size)


def _names(value: object) -> tuple[str, ...]:
    names = value.split(",") if isinstance(value, str) else value
    if not isinstance(names, list | tuple) or not all(isinstance(name, str) for name in names):
        raise ValueError("a name")
    if len(names) != 1:
        raise ValueError("one name")
    return tuple(name.strip().lower() for name in names)


def _name(value: object) -> str:
    return _names(value)[0]


class Declaration(NamedTuple):
    """How an option is parsed and described."""

    parse: Callable[[object], Any]
    placeholder: str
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

    evidence: str | None = _option(
        None,
        Declaration(_path, "FILE", "observed values", "FILE.evid beside the model, if it exists"),
    )
    time_limit: float | None = _option(
        None,
        Declaration(
            _non_negative,
            "SECONDS",
            "wall time, reading included, after which the best answer so far is returned",
            "none",
        ),
    )
    memory: int | None = _option(
        None,
        Declaration(
            _size,
            "SIZE",
            "memory for tables and the cache, such as 500M or 4G",
            "a share of what the machine or container has",
        ),
    )
    workers: int | None = _option(
        None,
        Declaration(
            _whole(1, 1 << 16),
            "N",
            "1 stays in process and never starts Ray; more always uses that many actors",
            "start in process, and take all cores once the run proves long",
        ),
    )
    algorithm: tuple[str, ...] = _option(
        ("auto",), Declaration(_names, "NAME", "the algorithm", "auto", choices=ALGORITHMS)
    )
    heuristic: str = _option(
        "auto",
        Declaration(
            _name,
            "NAME",
            "the bound that guides search",
            "auto",
            choices=dict.fromkeys(TASKS, HEURISTICS),
        ),
    )
    i_bound: int | None = _option(
        None,
        Declaration(
            _whole(0, 1 << 31),
            "I",
            "a mini-bucket has at most I + 1 variables",
            "grows with the effort spent, within the memory limit",
        ),
    )
    seed: int = _option(
        0, Declaration(_whole(0, (1 << 63) - 1), "N", "the seed of every random choice", "0")
    )
    tolerance: float = _option(
        1e-9,
        Declaration(
            _tolerance,
            "T",
            "objectives of a real-valued model tie when they differ by at most this, in log10",
            "1e-9",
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
    """What callers may pass for each option, for `**options: Unpack[Keywords]`."""

    evidence: str | os.PathLike[str] | None
    time_limit: float | None
    memory: int | str | None
    workers: int | None
    algorithm: str | list[str] | tuple[str, ...] | None
    heuristic: str | None
    i_bound: int | None
    seed: int | None
    tolerance: float | None


DECLARATIONS: dict[str, Declaration] = {
    option.name: option.metadata["declaration"] for option in fields(Options)
}


def declared_for(task: Task) -> dict[str, Declaration]:
    """The options that apply to a task, by name."""
    return {name: option for name, option in DECLARATIONS.items() if task in option.tasks}


def flag(name: str) -> str:
    """An option's name on the command line."""
    return "--" + name.replace("_", "-")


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
            raise InputError(f"{spell(name)} must be {expected}, not {value!r}") from None
        if option.choices:
            _require_known(task, name, values[name], option.choices[task])
    return values


def _require_known(
    task: Task, kind: str, chosen: str | Iterable[str], choices: tuple[str, ...]
) -> None:
    for name in [chosen] if isinstance(chosen, str) else chosen:
        if name not in choices:
            raise InputError(f"{task} has no {kind} {name!r}: {advice(name, choices)}")
