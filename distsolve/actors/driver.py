"""The loop that ties a coordinator to its crew."""

import time
from collections.abc import Callable
from typing import TypeVar

from distsolve.actors.coordinator import Coordinator
from distsolve.actors.crew import Crew
from distsolve.steps import MILLISECOND, Steps, advance
from distsolve.stopping import Stopped, StopRule

T = TypeVar("T")

_POLL_SECONDS = 0.05


class Driver:
    """`tick` is called often. Every method raises Stopped once `stop` has a reason."""

    def __init__(
        self, coordinator: Coordinator, crew: Crew, stop: StopRule, tick: Callable[[], None]
    ) -> None:
        self._coordinator = coordinator
        self._crew = crew
        self._stop = stop
        self._tick = tick
        self.search_seconds = 0.0

    def run(self) -> None:
        while not self._coordinator.finished:
            self._step()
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

    def _step(self) -> None:
        if not self._exchange() and not self._coordinator.finished:
            self._stand_idle()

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
        if self._crew.is_warming_up:
            self._crew.await_actors(_POLL_SECONDS)
        else:
            self._stop.request("memory limit")  # nothing else makes every job give up

    def _attend(self) -> None:
        self.check()
        if not self._coordinator.finished or self._crew.is_warming_up:
            self._crew.recruit()
