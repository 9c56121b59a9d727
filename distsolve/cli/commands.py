"""What each command does. Each imports the solver late: `--help` and mistakes need no NumPy."""

import io
import sys
from argparse import Namespace
from contextlib import closing, suppress
from dataclasses import replace
from typing import TYPE_CHECKING, NoReturn

from distsolve.cli import report, terminal
from distsolve.cli.progress import ProgressLine, can_redraw
from distsolve.options import Options, flags_for
from distsolve.stopping import Stopped, StopRule

if TYPE_CHECKING:
    from distsolve.model.model import Model


def search(arguments: Namespace) -> NoReturn:
    """Run `solve` or `optima`, and exit as soon as the answer is out."""
    flags = {name: getattr(arguments, name) for name in flags_for(arguments.task)}
    options = Options.from_flags(arguments.task, **flags)
    stop = StopRule(options.time_limit, arguments.started)
    line = ProgressLine(sys.stderr)
    watch = line.show if can_redraw(sys.stderr) and not arguments.quiet else None
    with stop.on_signals(always=True), closing(line):
        from distsolve.tasks import running

        # If the reading is cut short, `running` sees why and gives a result with no answer.
        model = arguments.file
        with suppress(Stopped), stop.preempting():
            model, options = _read(arguments), replace(options, evidence=None)
        with running(arguments.task, model, options, stop, watch) as result:
            line.close()
            terminal.answer(result.to_json() if arguments.json else report.of_result(result))
            terminal.leave(0)


def info(arguments: Namespace) -> None:
    from distsolve import inspection

    found = inspection.info(_read(arguments))
    terminal.answer(found.to_json() if arguments.json else report.of_info(found))


def check(arguments: Namespace) -> None:
    from distsolve import inspection

    checked = inspection.check(_read(arguments), arguments.result)
    terminal.answer(checked.to_json() if arguments.json else report.of_check(checked))


def generate(arguments: Namespace) -> None:
    from distsolve.formats.writing import write
    from distsolve.model import generators

    settings = {
        name: setting
        for name in ("perturbation", "domain", "seed")
        if (setting := getattr(arguments, name)) is not None
    }
    model = generators.generate(arguments.family, arguments.size, **settings)
    if arguments.output is not None:
        write(model, arguments.output)
    else:
        write(model, text := io.StringIO())
        terminal.answer(text.getvalue().rstrip())


def _read(arguments: Namespace) -> "Model":
    from distsolve.formats.reading import read

    model = read(arguments.file, evidence=arguments.evidence)
    if model.evidence_file and arguments.evidence is None and not arguments.quiet:
        terminal.note(
            f"using the evidence in {model.evidence_file} ({len(model.evidence)} observed)"
        )
    return model
