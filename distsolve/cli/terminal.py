"""The command's ways out: answers on standard output, notes on standard error, and the exit."""

import os
import sys
from contextlib import suppress
from typing import NoReturn

from distsolve.errors import LimitError


def answer(text: str) -> None:
    """Write all of `text` now, so that a failure to do so can still be reported."""
    try:
        print(text, flush=True)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise LimitError(f"cannot write to standard output: {error.strerror}") from None


def note(message: str) -> None:
    """One line, whatever a file's name or contents have put into the message."""
    if sys.stderr:
        with suppress(OSError):
            print(f"distsolve: {printable(message)}", file=sys.stderr, flush=True)


def printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text)


def leave(status: int) -> NoReturn:
    """Exit without waiting for Python to free the model, or for Ray to wind down."""
    if "distsolve.actors.runtime" in sys.modules:
        from distsolve.actors.runtime import abandon

        abandon(status)
    os._exit(status)
