"""The loop that ties a coordinator to its crew, and improves the plan as the run goes on."""

import time
from collections import defaultdict
from collections.abc import Callable
from typing import TypeVar

from distsolve.actors.coordinator import Coordinator
from distsolve.actors.crew import Crew
from distsolve.actors.plan import Plan, PlanMemory
from distsolve.actors.worker import PLAN
from distsolve.search.planner import Planner
from distsolve.steps import MILLISECOND, SECOND, Effort, Steps, advance
from distsolve.stopping import Stopped, StopRule
from distsolve.structure.pseudo_tree import PseudoTree

T = TypeVar("T")

_POLL_SECONDS = 0.05


class Driver:
    """`tick` is called often. Every method raises Stopped once `stop` has a reason.

    `planner` is None if no job needs a search space.
    """

    def __init__(
        self,
        coordinator: Coordinator,
        planner: Planner | None,
        crew: Crew,
        memory: PlanMemory,
        stop: StopRule,
        tick: Callable[[], None],
    ) -> None:
        self._coordinator = coordinator
        self._planner = planner
        self._crew = crew
        self._memory = memory
        self._stop = stop
        self._tick = tick
        self._idle_effort: Effort = 0
        self.tree: PseudoTree | None = None
        self.plan: Plan | None = None
        self.search_seconds = 0.0
        self.planning_seconds: dict[str, float] = defaultdict(float)

    def run(self) -> None:
        self._exchange(planned=False)  # a first solution need not wait for the first plan
        while not self._coordinator.finished:
            effort = self._coordinator.effort + self._idle_effort
            if self._planner and self._planner.is_due(effort):
                self._improve_plan(self._planner, effort)
            elif not self._exchange() and not self._coordinator.finished:
                self._stand_idle()
        while self._crew.is_warming_up:
            self._attend()
            self._crew.await_actors(_POLL_SECONDS)

    def drive(self, steps: Steps[T]) -> T:
        """Take all the steps here. The workers pause, leaving the cores to this process."""
        try:
            while True:
                self._attend()
                with self._stop.preempting():
                    advance(steps, 10 * MILLISECOND)
        except StopIteration as end:
            return end.value

    def check(self) -> None:
        self._tick()
        if self._stop.reason():
            raise Stopped

    def _improve_plan(self, planner: Planner, effort: Effort) -> None:
        started = time.monotonic()
        try:
            space = self.drive(planner.improve(effort, self._memory.allocate))
        finally:
            self.planning_seconds[planner.heuristic] += time.monotonic() - started
        if space is not None:
            self._coordinator.replan(new_tree=space.tree is not self.tree)
            self.tree = space.tree
            self.plan = self._memory.plan(space)
            self._crew.share(PLAN, self.plan)

    def _exchange(self, planned: bool = True) -> bool:
        """Give every idle worker an order, and take in replies. False if no one has any work."""
        self._attend()
        started = time.monotonic()
        exact = planned and not self._crew.is_warming_up
        idle = self._crew.idle()
        for worker in idle:
            if order := self._coordinator.assign(worker, self._crew.size, exact):
                self._crew.submit(worker, order)
        if len(idle) == self._crew.size and not self._coordinator.is_waiting:
            return False
        for worker, reply in self._crew.collect(_POLL_SECONDS):
            if reply is None:
                self._coordinator.lose(worker)
            else:
                self._coordinator.receive(reply)
        self.search_seconds += time.monotonic() - started
        return True

    def _stand_idle(self) -> None:
        """Idle time counts towards the next plan, which may also let a best-first search fit."""
        if self._crew.is_warming_up:
            self._crew.await_actors(_POLL_SECONDS)
            self._idle_effort += int(_POLL_SECONDS * SECOND)
        elif self._planner and not self._planner.settled:
            self._idle_effort += self._coordinator.effort + self._idle_effort + MILLISECOND
        else:
            self._stop.request("memory limit")

    def _attend(self) -> None:
        if self._planner is not None:
            self._coordinator.board.raise_bound(self._planner.bound, self._planner.heuristic)
        self.check()
        if not self._coordinator.finished or self._crew.is_warming_up:
            self._crew.recruit()
