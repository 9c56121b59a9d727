"""Reads a model from a file of any known format, together with its evidence."""

import os
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Literal, TypeAlias

from distsolve.errors import InputError
from distsolve.formats.evidence import read_evidence
from distsolve.formats.text import file_errors
from distsolve.formats.tokens import Tokens
from distsolve.formats.uai import read_uai
from distsolve.formats.wcsp import read_wcsp
from distsolve.model.model import Model

ModelOrPath: TypeAlias = Model | str | PathLike[str]
Evidence: TypeAlias = str | PathLike[str] | Mapping[int, int]

READERS = {".uai": read_uai, ".wcsp": read_wcsp}


def read(
    path: str | PathLike[str],
    *,
    evidence: Evidence | Literal[False] | None = None,
) -> Model:
    """The model in a file, whose extension names its format.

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

    if evidence is None:
        evidence = _evidence_beside(path) or False
    return model if evidence is False else _observe(model, evidence)


def as_model(model: ModelOrPath, evidence: Evidence | None = None) -> Model:
    """What a public call was given: a model or the path of one, and perhaps other evidence."""
    if not isinstance(model, Model):
        return read(model, evidence=evidence)
    return model if evidence is None else _observe(model, evidence)


def _observe(model: Model, evidence: Evidence) -> Model:
    if not isinstance(evidence, str | PathLike):
        return model.with_evidence(evidence)
    model = model.with_evidence(read_evidence(Tokens(Path(evidence)), model.domains))
    model.evidence_file = Path(evidence)
    return model


def _evidence_beside(path: Path) -> Path | None:
    candidates = (path.with_name(f"{path.name}.evid"), path.with_suffix(".evid"))
    return next(filter(os.path.exists, candidates), None)
