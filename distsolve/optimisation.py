"""One run of `solve` or `optima`: assembles its parts, and turns what they found into a Result."""

from collections.abc import Callable
from contextlib import suppress

from distsolve.actors import lineup
from distsolve.actors.coordinator import Coordinator
from distsolve.actors.crew import Crew
from distsolve.actors.driver import Driver
from distsolve.actors.memory import Memory
from distsolve.actors.plan import PlanMemory
from distsolve.actors.worker import BUCKETS, TASK, Task
from distsolve.model.encoding import encode
from distsolve.model.model import Model
from distsolve.options import Options
from distsolve.reporting import Reporter
from distsolve.result import Contribution, Improvement, Progress, Result, Stats, Status
from distsolve.search.planner import Planner
from distsolve.search.runner import Solution
from distsolve.search.weights import WeightSchedule
from distsolve.search.wishes import TablesTooLargeError, Wishes
from distsolve.starting import starting_assignment
from distsolve.steps import SECOND, Lanes
from distsolve.stopping import Stopped, StopRule

_STALL = 3 * SECOND
"""With no time limit, local search ends this long after doubling the effort of its last gain."""


class Optimisation:
    def __init__(
        self,
        model: Model,
        counting: bool,
        options: Options,
        stop: StopRule,
        watch: Callable[[Progress], None] | None = None,
        improved: Callable[[Improvement], None] | None = None,
    ) -> None:
        self._model = model
        self._counting = counting
        self._names = names = options.algorithm
        self._stop = stop
        self._watch = watch
        self._start = starting_assignment(model, options)
        self._encoding = encode(model, options.tolerance)
        network = self._encoding.network
        self._reporter = Reporter(model, self._encoding, options, stop, improved)
        self._board = board = self._reporter.board

        solvers = lineup.solvers(
            names, board, WeightSchedule(options.weight, options.weight_policy)
        )
        counters = lineup.counters(solvers, board) if counting else None
        self._coordinator = Coordinator(board, solvers, counters)
        self._last_gain = board.cost, 0

        searches = set(names) - {"be", *lineup.LOCAL}
        self._memory = Memory.within(options.memory)
        table_bytes = self._memory.tables // (2 if searches and "be" in names else 1)
        graphs = len(searches.intersection(lineup.BEST_FIRST))
        cache_bytes = self._memory.cache // max(1, graphs + (len(searches) > graphs))

        self._crew = Crew(options.workers, self._memory.tables, stop)
        self._crew.share(TASK, Task(network, counting, options.seed, cache_bytes))
        self._lanes = Lanes(self._crew.full_size)
        self._wishes = Wishes(
            table_bytes, options.heuristic, options.i_bound, options.seed, options.partitioning
        )
        self._planner = Planner(network, self._wishes, self._lanes) if searches else None
        self._plans = PlanMemory(cache_bytes, self._crew.full_size > 1, self._lanes)
        self._driver = Driver(
            self._coordinator, self._planner, self._crew, self._plans, stop, self._tick
        )

    def run(self) -> Result:
        if self._start is not None:
            self._board.offer(Solution(*self._encoding.solution(self._start)), "start")
        try:
            with suppress(Stopped):
                if "be" in self._names:
                    self._prepare_elimination()
                self._driver.run()
        except TablesTooLargeError as error:
            needed = error.needed * self._memory.tables // self._wishes.table_bytes
            raise self._memory.too_small_for(error.what, needed) from None
        return self._result()

    def close(self) -> None:
        self._crew.close()
        self._plans.close()
        self._lanes.close()

    def _prepare_elimination(self) -> None:
        planner = Planner(self._encoding.network, self._wishes, self._lanes)
        buckets = self._driver.drive(planner.order_for_elimination(self._counting))
        self._driver.tree = buckets.tree
        self._crew.share(BUCKETS, buckets)

    def _tick(self) -> None:
        if self._stop.time_limit is None and set(self._names).issubset(lineup.LOCAL):
            self._stop_if_stalled()
        if self._watch is not None:
            progress = Progress(
                seconds=self._stop.elapsed(),
                objective=self._reporter.estimate(),
                bound=self._reporter.bound(),
                nodes=self._coordinator.nodes,
                workers=self._crew.size,
                algorithm=self._reporter.last_earner,
            )
            self._watch(progress)

    def _stop_if_stalled(self) -> None:
        cost, effort = self._last_gain
        if self._board.cost < cost:
            self._last_gain = self._board.cost, self._coordinator.effort
        elif self._coordinator.effort > 2 * effort + _STALL:
            self._stop.request("stalled")

    def _result(self) -> Result:
        assignment, objective = self._reporter.solution()
        infeasible = self._reporter.infeasible
        status: Status
        if assignment is not None:
            status = "optimal" if self._coordinator.finished else "feasible"
        else:
            status = "infeasible" if infeasible else "unknown"
        count = 0 if infeasible else self._board.optima if status == "optimal" else None
        return Result(
            status=status,
            sense=self._model.sense,
            objective=objective,
            bound=self._reporter.bound(),
            assignment=assignment,
            count=count if self._counting else None,
            stats=self._stats(status),
        )

    def _stats(self, status: Status) -> Stats:
        tree = self._driver.tree
        partition = self._planner.partition if self._planner else None
        stopped = "cutoff" if self._coordinator.finished else self._stop.reason()
        return Stats(
            seconds=self._stop.elapsed(),
            search_seconds=self._driver.search_seconds,
            nodes=self._coordinator.nodes,
            workers=self._crew.size,
            subproblems=sum(job.subproblems for job in self._coordinator.jobs),
            width=tree.width if tree else None,
            height=tree.height if tree else None,
            i_bound=partition.i_bound if partition else None,
            algorithm=",".join(self._names),
            heuristic=self._planner.heuristic if self._planner and partition else None,
            stopped=None if status in ("optimal", "infeasible") else stopped,
            contributions=self._contributions(),
        )

    def _contributions(self) -> dict[str, Contribution]:
        board, jobs = self._board, [job for job in self._coordinator.jobs if job.effort]
        planning = self._driver.planning_seconds
        names = [*(job.name for job in jobs), *planning, *board.solutions_by, *board.bounds_by]
        return {
            name: Contribution(
                board.solutions_by[name],
                board.bounds_by[name],
                sum(job.nodes for job in jobs if job.name == name),
                sum(job.seconds for job in jobs if job.name == name) + planning.get(name, 0),
            )
            for name in names
        }
