"""Decides what each worker does next. It is a plain state machine: no Ray, no clock, no threads.

Each errand goes out under a fresh ticket, and only the first reply to a ticket counts. So replies
may come in any order, twice, or never.
"""

from typing import NamedTuple

from distsolve.actors.agenda import Agenda
from distsolve.actors.jobs.job import Errand
from distsolve.actors.messages import Advance, Order, Reply, pack, unpack
from distsolve.actors.portfolio import Member, Portfolio
from distsolve.steps import MILLISECOND, Effort

_SHORTEST_SLICE = 2 * MILLISECOND
_LONGEST_SLICE = 60 * MILLISECOND
_LONGEST_REMOTE_SLICE = 300 * MILLISECOND
"""A call to an actor costs some milliseconds, and does not keep the driver from stopping."""


class _Ticket(NamedTuple):
    worker: int
    errand: Errand
    portfolio: Portfolio
    member: Member
    effort: Effort


class Coordinator:
    """`slice_effort` fixes the length of every slice, for tests."""

    def __init__(self, agenda: Agenda, slice_effort: Effort | None = None) -> None:
        self._agenda = agenda
        self.jobs = agenda.jobs
        self._slice_effort = slice_effort
        self._tickets: dict[int, _Ticket] = {}
        self._issued = 0
        self.effort: Effort = 0
        self.nodes = 0

    @property
    def finished(self) -> bool:
        return self._agenda.current() is None

    @property
    def is_waiting(self) -> bool:
        """Whether any errand is out."""
        return bool(self._tickets)

    def assign(self, worker: int, workers: int, exact: bool = True) -> bytes | None:
        """An order for an idle worker, one of `workers`; or None if there is no work just now.

        Unless `exact`, it is only for a job that needs no plan.
        """
        portfolio = self._agenda.current()
        if portfolio is None:
            return None
        for member in portfolio.queue(self.effort):
            if (exact or not member.job.is_exact) and (
                errand := member.job.errand(worker, workers)
            ):
                effort = self._slice(errand, workers)
                portfolio.charge(member, effort)
                self._issued += 1
                self._tickets[self._issued] = _Ticket(worker, errand, portfolio, member, effort)
                return pack(Order(self._issued, effort, errand.request))
        return None

    def receive(self, data: bytes) -> None:
        reply: Reply = unpack(data)
        if ticket := self._tickets.pop(reply.ticket, None):
            job = ticket.member.job
            ticket.portfolio.refund(ticket.member, ticket.effort - reply.effort)
            self.effort += reply.effort
            self.nodes += reply.nodes
            job.effort += reply.effort
            job.nodes += reply.nodes
            job.seconds += reply.seconds
            ticket.errand.settle(reply.outcome)

    def lose(self, worker: int) -> None:
        """Give up on a worker's errand, so that another can take it."""
        for number, ticket in list(self._tickets.items()):
            if ticket.worker == worker:
                del self._tickets[number]
                ticket.errand.settle(None)

    def replan(self, new_tree: bool) -> None:
        """The workers have a new plan. Findings in the network's own terms outlive any tree."""
        if new_tree:
            self._tickets = {
                number: ticket
                for number, ticket in self._tickets.items()
                if isinstance(ticket.errand.request, Advance)
            }
        for job in self.jobs:
            job.replan(new_tree)

    def _slice(self, errand: Errand, workers: int) -> Effort:
        """Short at first, so that work spreads and the plan improves; then long, to be cheap."""
        if self._slice_effort is not None:
            return self._slice_effort
        effort = max(self.effort // (16 * workers), _SHORTEST_SLICE, errand.shortest)
        return min(
            effort, errand.longest, _LONGEST_SLICE if workers == 1 else _LONGEST_REMOTE_SLICE
        )
