"""One run of `solve` or `optima`: assembles its parts, and turns what they found into a Result."""

import math
from collections.abc import Callable
from contextlib import suppress

from distsolve.actors.coordinator import Coordinator
from distsolve.actors.crew import Crew
from distsolve.actors.driver import Driver
from distsolve.actors.memory import Memory, in_units
from distsolve.actors.plan import PlanMemory
from distsolve.actors.proof import NODES_PER_TURN, Census, Proof
from distsolve.actors.scoreboard import Scoreboard
from distsolve.actors.solo import EliminationJob
from distsolve.errors import LimitError, SolverError
from distsolve.model import checker
from distsolve.model.encoding import encode
from distsolve.model.model import Model
from distsolve.options import Options
from distsolve.result import Progress, Result, Stats, Status
from distsolve.search.planner import Planner, TablesTooLargeError, Wishes
from distsolve.steps import Lanes
from distsolve.stopping import Stopped, StopRule


class Optimisation:
    def __init__(
        self,
        model: Model,
        counting: bool,
        options: Options,
        stop: StopRule,
        watch: Callable[[Progress], None] | None,
    ) -> None:
        self._model = model
        self._counting = counting
        self._stop = stop
        self._watch = watch
        self._algorithm = "braobb" if options.algorithm == ("auto",) else options.algorithm[0]
        self._encoding = encode(model, options.tolerance)
        network = self._encoding.network

        self._memory = Memory.within(options.memory)
        self._crew = Crew(options.workers, self._memory.tables, stop)
        self._lanes = Lanes(self._crew.full_size)
        wishes = Wishes(self._memory.tables, options.heuristic, options.i_bound, options.seed)
        self._planner = Planner(network, wishes, self._lanes)
        self._plans = PlanMemory(self._memory.cache, self._crew.full_size > 1, self._lanes)
        self._board = Scoreboard(network)
        self._coordinator = self._new_coordinator()
        self._driver = Driver(
            self._coordinator, self._planner, self._crew, self._plans, stop, self._tick
        )

    def run(self) -> Result:
        try:
            with suppress(Stopped):
                if self._algorithm == "be":
                    self._driver.eliminate(self._counting)
                else:
                    self._driver.search()
        except TablesTooLargeError as error:
            needed, limit = Memory.needed_for_tables(error.needed), self._memory.limit
            raise LimitError(
                f"{error.what} needs a memory limit of {in_units(needed)}, not {in_units(limit)}: "
                "raise the limit, or leave the algorithm and the i-bound automatic"
            ) from None
        return self._result()

    def close(self) -> None:
        self._crew.close()
        self._plans.close()
        self._lanes.close()

    def _new_coordinator(self) -> Coordinator:
        if self._algorithm == "be":
            job = EliminationJob(self._board, self._counting)
            return Coordinator(self._board, job, job if self._counting else None)
        turn = NODES_PER_TURN if self._algorithm == "braobb" else 0
        census = Census(self._board, self._encoding.network.tolerance, turn)
        proof = Proof(self._board, turn)
        return Coordinator(self._board, proof, census if self._counting else None)

    def _tick(self) -> None:
        if self._watch is None:
            return
        found = self._board.values is not None
        progress = Progress(
            seconds=self._stop.elapsed(),
            objective=self._encoding.objective(self._board.cost) if found else None,
            bound=self._bound(),
            nodes=self._coordinator.nodes,
            workers=self._crew.size,
            algorithm=self._algorithm,
        )
        self._watch(progress)

    def _bound(self) -> float:
        return self._encoding.bound(min(self._board.bound, self._board.cost))

    def _result(self) -> Result:
        board, finished = self._board, self._coordinator.finished
        if board.values is None:
            return Result(
                status="infeasible" if finished else "unknown",
                sense=self._model.sense,
                bound=None if finished else self._bound(),
                count=0 if finished and self._counting else None,
                stats=self._stats(),
            )
        assignment = self._encoding.assignment(board.values)
        objective = self._rescore(assignment)
        status: Status = "optimal" if finished else "feasible"
        return Result(
            status=status,
            sense=self._model.sense,
            objective=objective,
            bound=objective if board.proved else self._bound(),
            assignment=assignment,
            count=board.optima,
            stats=self._stats(),
        )

    def _rescore(self, assignment: list[int]) -> float:
        """The objective by the model's own tables, which must agree with the search."""
        objective = checker.objective(self._model, assignment)
        claimed = self._encoding.objective(self._board.cost)
        rounding = 1e-9 + self._encoding.error * abs(self._encoding.quantum)
        if objective is None or not math.isclose(objective, claimed, abs_tol=rounding):
            raise SolverError(f"search claims {claimed} for a solution worth {objective}")
        return objective

    def _stats(self) -> Stats:
        tree, partition = self._driver.tree, self._planner.partition
        return Stats(
            seconds=self._stop.elapsed(),
            search_seconds=self._driver.search_seconds,
            nodes=self._coordinator.nodes,
            workers=max(self._crew.size, 1),
            subproblems=self._coordinator.subproblems,
            width=tree.width if tree else None,
            height=tree.height if tree else None,
            i_bound=partition.i_bound if partition else None,
            algorithm=self._algorithm,
            heuristic=self._planner.heuristic if partition else None,
            stopped=None if self._coordinator.finished else self._stop.reason(),
        )
