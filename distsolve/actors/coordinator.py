"""Decides what each worker does next. It is a plain state machine: no Ray, no clock, no threads.

Each errand goes out under a fresh ticket, and only the first reply to a ticket counts. So replies
may come in any order, twice, or never.
"""

from distsolve.actors.job import Errand, Job
from distsolve.actors.messages import Order, Reply, pack, unpack
from distsolve.actors.scoreboard import Scoreboard
from distsolve.steps import MILLISECOND, Effort

_SHORTEST_SLICE = MILLISECOND
_LONGEST_SLICE = 60 * MILLISECOND
_LONGEST_REMOTE_SLICE = 400 * MILLISECOND
"""A call to an actor costs some milliseconds, and does not keep the driver from stopping."""


class Coordinator:
    """Runs `solver` until the optimum is proved, and then `counter`, if there is one."""

    def __init__(
        self,
        board: Scoreboard,
        solver: Job,
        counter: Job | None = None,
        slice_effort: Effort | None = None,
    ) -> None:
        self.board = board
        self._solver = solver
        self._counter = counter
        self._slice_effort = slice_effort
        self._errands: dict[int, Errand] = {}
        self._latest_ticket: dict[int, int] = {}
        self._tickets = 0
        self.effort: Effort = 0
        self.nodes = 0

    @property
    def finished(self) -> bool:
        board = self.board
        uncounted = self._counter and board.values is not None and board.optima is None
        return board.proved and not uncounted

    @property
    def subproblems(self) -> int:
        return sum(job.subproblems for job in {self._solver, self._counter} if job)

    def assign(self, worker: int, workers: int) -> bytes | None:
        """An order for an idle worker, one of `workers`; or None if there is no work just now."""
        job = self._counter if self.board.proved else self._solver
        errand = None if job is None or self.finished else job.errand(worker, workers)
        if errand is None:
            return None
        self._tickets += 1
        self._errands[self._tickets] = errand
        self._latest_ticket[worker] = self._tickets
        return pack(Order(self._tickets, self._slice(errand, workers), errand.request))

    def receive(self, data: bytes) -> None:
        reply: Reply = unpack(data)
        if errand := self._errands.pop(reply.ticket, None):
            self.effort += reply.effort
            self.nodes += reply.nodes
            errand.settle(reply.outcome)

    def lose(self, worker: int) -> None:
        """Give up on a worker's errand, so that another can take it."""
        if errand := self._errands.pop(self._latest_ticket.get(worker, 0), None):
            errand.settle(None)

    def restart(self) -> None:
        """Start over on a new pseudo tree, keeping the scoreboard."""
        self._errands.clear()
        for job in (self._solver, self._counter):
            if job:
                job.restart()

    def _slice(self, errand: Errand, workers: int) -> Effort:
        """Short at first, so that work spreads and the plan improves; then long, to be cheap."""
        if self._slice_effort is not None:
            return self._slice_effort
        longest = _LONGEST_SLICE if workers == 1 else _LONGEST_REMOTE_SLICE
        return min(
            max(self.effort // (16 * workers), _SHORTEST_SLICE, 4 * errand.overhead), longest
        )
