"""The one place where a file's bytes become text, however they were saved."""

import codecs
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from distsolve.errors import InputError

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKED_ENCODINGS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def load_text(path: Path) -> bytes:
    """The file in an encoding that extends ASCII, with no byte-order mark and LF for line ends."""
    with file_errors(path):
        data = path.read_bytes()
    for mark, encoding in _MARKED_ENCODINGS.items():
        if data.startswith(mark):
            try:
                data = data.decode(encoding).encode()
            except UnicodeError:
                raise InputError(f"{path}: marked as {encoding.upper()}, but it is not") from None
            break
    data = data.removeprefix(codecs.BOM_UTF8)
    if b"\0" in data:
        raise InputError(f"{path}: not plain text: decompress it, or save it as UTF-8")
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if not data or data.isspace():
        raise InputError(f"{path}: the file is empty")
    return data


@contextmanager
def file_errors(path: Path) -> Iterator[None]:
    """Turn the system's refusal to open, read or write `path` into an InputError."""
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: {(error.strerror or str(error)).lower()}") from None
