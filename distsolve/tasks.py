"""The tasks: a model and options in, a Result out."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from os import PathLike
from pathlib import Path
from typing import Unpack

from distsolve.audience import Audience
from distsolve.formats.reading import ModelOrPath, as_model
from distsolve.model.model import Model
from distsolve.optimisation import Optimisation
from distsolve.options import Keywords, Options, Task
from distsolve.result import Progress, Result, Stats
from distsolve.stopping import Stopped, StopRule
from distsolve.trace import TraceWriter


def solve(model: ModelOrPath, **options: Unpack[Keywords]) -> Result:
    """Find the best assignment, and prove that it is.

    At the time limit or on Ctrl-C, return the best one so far, with a proven bound.
    """
    return _perform("solve", model, Options.for_task("solve", **options))


def count_optima(model: ModelOrPath, **options: Unpack[Keywords]) -> Result:
    """As `solve`, and also count exactly how many assignments are optimal."""
    return _perform("optima", model, Options.for_task("optima", **options))


def bound(model: ModelOrPath, **options: Unpack[Keywords]) -> Result:
    """Prove a bound on the optimum, without search."""
    return _perform("bound", model, Options.for_task("bound", **options))


@contextmanager
def running(
    task: Task,
    source: ModelOrPath,
    options: Options,
    stop: StopRule,
    watch: Callable[[Progress], None] | None = None,
    on_read: Callable[[Model], None] | None = None,
) -> Iterator[Result]:
    """Yields the result while the workers still exist, so it can be shown before they stop."""
    with ExitStack() as resources:
        try:
            with stop.preempting():
                trace = _open_trace(source, options, resources)
                model = as_model(source, options.evidence)
            if on_read is not None:
                on_read(model)
            if task == "bound":
                from distsolve.bounding import bound_result

                result = bound_result(model, options, stop, watch)
            else:
                audience = Audience(trace, options.callback, stop)
                improved = audience.tell if audience.present else None
                with stop.preempting():
                    run = Optimisation(model, task, options, stop, watch, improved)
                result = resources.enter_context(closing(run)).run()
                audience.raise_failure()
        except Stopped:
            stats = Stats(seconds=stop.elapsed(), stopped=stop.reason())
            result = Result(status="unknown", stats=stats)
        yield result


def _open_trace(source: ModelOrPath, options: Options, resources: ExitStack) -> TraceWriter | None:
    if options.trace is None:
        return None
    given = (source, options.evidence, options.start)
    inputs = [Path(path) for path in given if isinstance(path, str | PathLike)]
    return resources.enter_context(closing(TraceWriter(Path(options.trace), inputs)))


def _perform(task: Task, model: ModelOrPath, options: Options) -> Result:
    stop = StopRule(options.time_limit)
    with stop.on_signals(), running(task, model, options, stop) as result:
        return result
