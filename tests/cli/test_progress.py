import os
import termios

from distsolve.cli.progress import ProgressLine, describe, describe_count
from distsolve.result import Progress


def drawn(moments, columns=80):
    """The successive contents of a terminal's line."""
    reader, writer = os.openpty()
    termios.tcsetwinsize(writer, (24, columns))
    with os.fdopen(writer, "w") as terminal, os.fdopen(reader, "rb", buffering=0) as screen:
        line = ProgressLine(terminal, describe)
        for seconds in moments:
            line.show(Progress(seconds=seconds))
        line.close()
        print("end", flush=True, file=terminal)
        return screen.readline().decode().split("\r\x1b[K")[1:]


def test_the_line_names_every_figure():
    progress = Progress(seconds=2, objective=120, bound=114, nodes=3_800_000, workers=2)
    assert describe(progress) == "2.00 s  best 120  bound 114  gap 6  nodes 3.8M  workers 2"


def test_a_count_shows_only_its_effort():
    progress = Progress(seconds=2, nodes=3_800_000, workers=2)
    assert describe_count(progress) == "2.00 s  counting  nodes 3.8M  workers 2"


def test_drawing_is_throttled_and_the_line_is_erased():
    lines = drawn([1, 1.01, 1.02, 1.5, 1.55])
    assert [line.split()[0] for line in lines] == ["1.00", "1.50", "end"]


def test_the_line_never_wraps():
    assert len(drawn([1], columns=20)[0]) == 19


def test_a_terminal_that_has_gone_is_no_error():
    reader, writer = os.openpty()
    os.close(reader)
    with os.fdopen(writer, "w") as terminal:
        assert ProgressLine(terminal, describe).show(Progress(seconds=1)) is None
