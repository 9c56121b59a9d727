"""Writes a model to a file or a stream."""

from os import PathLike
from pathlib import Path
from typing import TextIO

from distsolve.errors import InputError
from distsolve.formats.text import file_errors
from distsolve.formats.wcsp import wcsp_lines
from distsolve.model.model import Model

WRITERS = {"wcsp": wcsp_lines}


def write(model: Model, target: str | PathLike[str] | TextIO, format: str | None = None) -> None:
    """`format` is by default the path's extension, and WCSP for a stream.

    A model that the format cannot hold raises InputError before anything is written.
    """
    if not isinstance(target, str | PathLike):
        target.write(_text(model, format or "wcsp", "model"))
        return
    path = Path(target)
    text = _text(model, format or path.suffix.removeprefix("."), path.stem)
    with file_errors(path):
        path.write_text(text, encoding="utf-8", errors="replace")


def _text(model: Model, format: str, name: str) -> str:
    writer = WRITERS.get(format.lower())
    if writer is None:
        raise InputError(f"cannot write the format {format!r}: use {' or '.join(WRITERS)}")
    return "\n".join(writer(model, name)) + "\n"
