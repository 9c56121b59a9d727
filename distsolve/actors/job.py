"""What the coordinator needs of an algorithm: errands for workers, one slice at a time."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple

from distsolve.actors.messages import Request
from distsolve.steps import Effort


class Errand(NamedTuple):
    request: Request
    settle: Callable[[Any], None]
    """Called once: with the outcome, or with None if the worker was lost."""
    overhead: Effort = 0
    """What sending and unpacking it takes. Its slice should be longer."""


class Job(ABC):
    subproblems = 1
    """How many pieces the work has been split into."""

    @abstractmethod
    def errand(self, worker: int, workers: int) -> Errand | None:
        """Work for an idle worker, one of `workers`, or None if there is none just now."""

    @abstractmethod
    def restart(self) -> None:
        """Forget all that depends on the pseudo tree. No earlier errand will be settled."""
