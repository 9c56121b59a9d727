"""A distributed count: methods race on each piece, and a piece is divided when that is needed.

Dividing costs the methods their caches. So it is done only when every method has run out of
memory, or when a worker has stood idle for as long as the piece had been counted before.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from distsolve.actors.jobs.job import Errand, Job
from distsolve.actors.jobs.pieces import Case, Piece
from distsolve.actors.messages import Divide, KeepCounting
from distsolve.counting.problems import Count, Product, Settings, Tally
from distsolve.steps import MILLISECOND, Effort

_DEEPEST = 16
"""A count that needs more variables conditioned on to fit in memory would never end."""
_LONGEST_SLICE = 100 * MILLISECOND


@dataclass(eq=False)
class _Attempt:
    """A method at work on a piece. Its state is on one worker."""

    number: int
    piece: Piece
    method: str
    worker: int
    is_under_way: bool = False


class Counting(Job):
    """`settings.memory_bytes` is for all counters together."""

    def __init__(
        self,
        methods: Sequence[str],
        settings: Settings,
        patience: Effort = 300 * MILLISECOND,
    ) -> None:
        super().__init__(",".join(methods))
        self._methods = methods
        self._settings = settings
        self._patience = patience
        self._root = Case(None, Count(0))
        self._pieces: list[Piece] = []
        self._attempts: list[_Attempt] = []
        self._started = 0
        self._workers = 0
        self._dividing: set[Piece] = set()
        self._divide_at: dict[Piece, Effort] = {}
        self.pieces_counted_by = dict.fromkeys(methods, 0)
        self.nodes_by = dict.fromkeys(methods, 0)
        self.effort_by = dict.fromkeys(methods, 0)
        self.out_of_memory = False

    def begin(self, problem: Product) -> None:
        self._root = Case.of(None, problem, self._methods)
        self._pieces = list(self._root.pieces)
        self.subproblems = len(self._pieces)

    @property
    def result(self) -> Count | None:
        return self._root.result

    def errand(self, worker: int, workers: int) -> Errand | None:
        if workers != self._workers:  # the crew has changed
            self._workers, self._attempts = workers, []
        self._pieces = [piece for piece in self._pieces if piece.is_open]
        self._attempts = [attempt for attempt in self._attempts if attempt.piece.is_open]
        whole = [piece for piece in self._pieces if piece not in self._dividing]
        if whole and not whole[0].methods:
            return self._divide(whole[0])
        self._start_attempts(worker, whole)
        if own := [attempt for attempt in self._attempts if attempt.worker == worker]:
            return self._continue(own)
        overdue = (piece for piece in whole if self._is_overdue(piece))
        piece = next(overdue, None)
        return self._divide(piece) if piece else None

    def replan(self, new_tree: bool) -> None:
        """Counters make their own plans."""

    @property
    def _most_attempts(self) -> int:
        return max(self._workers, len(self._methods))

    def _start_attempts(self, worker: int, pieces: list[Piece]) -> None:
        """Give the worker its share of the attempts, on the first pieces that lack one."""
        own = sum(attempt.worker == worker for attempt in self._attempts)
        share = len(range(worker, self._most_attempts, self._workers))
        running = {(attempt.piece, attempt.method) for attempt in self._attempts}
        for piece in pieces:
            for method in piece.methods:
                if own < share and (piece, method) not in running:
                    own += 1
                    self._started += 1
                    self._attempts.append(_Attempt(self._started, piece, method, worker))

    def _continue(self, own: list[_Attempt]) -> Errand:
        attempt = own[0]
        self._attempts.remove(attempt)
        self._attempts.append(attempt)
        memory = self._settings.memory_bytes // self._most_attempts
        request = KeepCounting(
            attempt.number,
            attempt.method,
            None if attempt.is_under_way else attempt.piece.problem,
            self._settings._replace(memory_bytes=memory),
            [other.number for other in own],
        )
        return Errand(request, partial(self._settle, attempt), longest=_LONGEST_SLICE)

    def _settle(self, attempt: _Attempt, tally: Tally | None) -> None:
        attempt.is_under_way = tally is not None
        if tally is None:
            return
        piece = attempt.piece
        piece.effort += tally.effort
        self.effort_by[attempt.method] += tally.effort
        self.nodes_by[attempt.method] += tally.nodes
        if tally.result is not None and piece.is_open:
            self.pieces_counted_by[attempt.method] += 1
            piece.settle(tally.result)
        elif tally.out_of_memory and attempt in self._attempts:
            self._attempts.remove(attempt)
            piece.methods.remove(attempt.method)

    def _is_overdue(self, piece: Piece) -> bool:
        due = self._divide_at.setdefault(piece, 2 * piece.effort + self._patience)
        return piece.effort >= due and piece.depth < _DEEPEST

    def _divide(self, piece: Piece) -> Errand | None:
        if piece.depth >= _DEEPEST:
            self.out_of_memory = True
            return None
        self._dividing.add(piece)
        return Errand(Divide(piece.problem, self._settings), partial(self._settle_division, piece))

    def _settle_division(self, piece: Piece, cases: Sequence[Product] | None) -> None:
        self._dividing.remove(piece)
        if cases is None or not piece.is_open:
            return
        self._divide_at.pop(piece, None)
        piece.cases = [Case.of(piece, case, piece.methods or self._methods) for case in cases]
        parts = [part for case in piece.cases for part in case.pieces]
        self.subproblems += len(parts)
        position = self._pieces.index(piece)
        self._pieces[position : position + 1] = parts
        piece.conclude()
