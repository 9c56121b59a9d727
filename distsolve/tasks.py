"""The tasks: a model and options in, a Result out."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from typing import Unpack

from distsolve.formats.reading import ModelOrPath, as_model
from distsolve.optimisation import Optimisation
from distsolve.options import Keywords, Options, Task
from distsolve.result import Progress, Result, Stats
from distsolve.stopping import Stopped, StopRule


def solve(model: ModelOrPath, **options: Unpack[Keywords]) -> Result:
    """Find the best assignment, and prove that it is.

    At the time limit or on Ctrl-C, return the best one so far, with a proven bound.
    """
    return _perform("solve", model, Options.for_task("solve", **options))


def count_optima(model: ModelOrPath, **options: Unpack[Keywords]) -> Result:
    """As `solve`, and also count exactly how many assignments are optimal."""
    return _perform("optima", model, Options.for_task("optima", **options))


@contextmanager
def running(
    task: Task,
    model: ModelOrPath,
    options: Options,
    stop: StopRule,
    watch: Callable[[Progress], None] | None = None,
) -> Iterator[Result]:
    """Yields the result while the workers still exist, so it can be shown before they stop."""
    try:
        with stop.preempting():
            model = as_model(model, options.evidence)
            run = Optimisation(model, task == "optima", options, stop, watch)
    except Stopped:
        yield Result(status="unknown", stats=Stats(seconds=stop.elapsed(), stopped=stop.reason()))
        return
    with closing(run):
        yield run.run()


def _perform(task: Task, model: ModelOrPath, options: Options) -> Result:
    stop = StopRule(options.time_limit)
    with stop.on_signals(), running(task, model, options, stop) as result:
        return result
