"""The loop that ties a coordinator to its crew, and improves the plan as the run goes on."""

import time
from collections.abc import Callable
from typing import TypeVar

from distsolve.actors.coordinator import Coordinator
from distsolve.actors.crew import Crew
from distsolve.actors.plan import PlanMemory
from distsolve.actors.worker import BUCKETS, PLAN
from distsolve.search.planner import Planner
from distsolve.steps import MILLISECOND, SECOND, Steps, advance
from distsolve.stopping import Stopped, StopRule
from distsolve.structure.pseudo_tree import PseudoTree

T = TypeVar("T")

_POLL_SECONDS = 0.05


class Driver:
    """`tick` is called often. Every method raises Stopped once `stop` has a reason."""

    def __init__(
        self,
        coordinator: Coordinator,
        planner: Planner,
        crew: Crew,
        memory: PlanMemory,
        stop: StopRule,
        tick: Callable[[], None],
    ) -> None:
        self._coordinator = coordinator
        self._planner = planner
        self._crew = crew
        self._stop = stop
        self._tick = tick
        self._memory = memory
        self._waited = 0
        self.tree: PseudoTree | None = None
        self.search_seconds = 0.0

    def search(self) -> None:
        while not self._coordinator.finished:
            # Time spent waiting for the actors to start is best spent on the plan.
            if self._planner.is_due(effort := self._coordinator.effort + self._waited):
                self._improve_plan(effort)
            self._exchange()

    def eliminate(self, counting: bool) -> None:
        buckets = self._drive(self._planner.order_for_elimination(counting))
        self.tree = buckets.tree
        self._crew.share(BUCKETS, buckets)
        while not self._coordinator.finished:
            self._exchange()

    def _improve_plan(self, effort: int) -> None:
        """The workers pause meanwhile, which leaves the cores to the threads that build tables."""
        space = self._drive(self._planner.improve(effort, self._memory.allocate))
        if space is None:
            return
        if space.tree is not self.tree:
            self.tree = space.tree
            self._coordinator.restart()
        self._crew.share(PLAN, self._memory.plan(space))

    def _exchange(self) -> None:
        """Give every idle worker an order, and take in the replies that come."""
        self._attend()
        started = time.monotonic()
        for worker in self._crew.idle():
            if order := self._coordinator.assign(worker, self._crew.size):
                self._crew.submit(worker, order)
        self._receive(_POLL_SECONDS)
        seconds = time.monotonic() - started
        if self._crew.size:
            self.search_seconds += seconds
        else:
            self._waited += int(seconds * SECOND)

    def _receive(self, timeout: float) -> None:
        for worker, reply in self._crew.collect(timeout):
            if reply is None:
                self._coordinator.lose(worker)
            else:
                self._coordinator.receive(reply)

    def _drive(self, steps: Steps[T]) -> T:
        try:
            while True:
                self._attend()
                with self._stop.preempting():
                    advance(steps, 10 * MILLISECOND)
        except StopIteration as end:
            return end.value

    def _attend(self) -> None:
        self._tick()
        if self._stop.reason():
            raise Stopped
        self._crew.recruit()
