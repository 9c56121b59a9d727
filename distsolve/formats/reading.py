"""Reads a model or a formula from a file of any known format, together with its evidence."""

import os
from collections.abc import Callable, Mapping
from os import PathLike
from pathlib import Path
from typing import Literal, TypeAlias

from distsolve.errors import InputError
from distsolve.formats.cnf import read_cnf
from distsolve.formats.evidence import read_evidence
from distsolve.formats.text import file_errors
from distsolve.formats.tokens import Tokens
from distsolve.formats.uai import read_uai
from distsolve.formats.wcsp import read_wcsp
from distsolve.model.formula import Formula
from distsolve.model.model import Model

ModelOrPath: TypeAlias = Model | str | PathLike[str]
CountableOrPath: TypeAlias = Formula | ModelOrPath
Evidence: TypeAlias = str | PathLike[str] | Mapping[int, int]

READERS: dict[str, Callable[[Tokens], Model | Formula]] = {
    ".uai": read_uai,
    ".wcsp": read_wcsp,
    ".cnf": read_cnf,
}


def read(
    path: str | PathLike[str],
    *,
    evidence: Evidence | Literal[False] | None = None,
) -> Model | Formula:
    """The model or formula in a file, whose extension names its format.

    `evidence` is an evidence file, or a mapping from variables to values, or False for none. By
    default `net.uai` takes `net.uai.evid`, or else `net.evid`, if one lies beside it.
    """
    if not isinstance(path, str | PathLike):
        raise InputError(f"expected the path of a model file, found {type(path).__name__}")
    path = Path(path)
    reader = READERS.get(path.suffix.lower())
    if reader is None:
        with file_errors(path):
            path.open("rb").close()
        raise InputError(f"{path}: unknown format: the name must end in {' or '.join(READERS)}")
    model = reader(Tokens(path))

    if evidence is None and isinstance(model, Model):
        evidence = _evidence_beside(path)
    return model if evidence is None or evidence is False else _observe(model, evidence)


def as_countable(source: CountableOrPath, evidence: Evidence | None = None) -> Model | Formula:
    """What a public call was given: a model, a formula or a path, and perhaps other evidence."""
    if not isinstance(source, Model | Formula):
        return read(source, evidence=evidence)
    return source if evidence is None else _observe(source, evidence)


def as_model(source: CountableOrPath, evidence: Evidence | None = None) -> Model:
    """The same, for a task that takes only tables."""
    model = as_countable(source, evidence)
    if isinstance(model, Formula):
        place = "" if source is model else f"{source}: "
        raise InputError(f"{place}this task takes a model of tables; for a CNF formula use `count`")
    return model


def _observe(model: Model | Formula, evidence: Evidence) -> Model:
    if isinstance(model, Formula):
        raise InputError("a CNF formula takes no evidence: add a unit clause for each observation")
    if not isinstance(evidence, str | PathLike):
        return model.with_evidence(evidence)
    model = model.with_evidence(read_evidence(Tokens(Path(evidence)), model.domains))
    model.evidence_file = Path(evidence)
    return model


def _evidence_beside(path: Path) -> Path | None:
    candidates = (path.with_name(f"{path.name}.evid"), path.with_suffix(".evid"))
    return next(filter(os.path.exists, candidates), None)
