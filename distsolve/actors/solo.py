"""Algorithms whose state stays on one worker from slice to slice."""

from distsolve.actors.job import Errand, Job
from distsolve.actors.messages import Eliminate, Eliminated
from distsolve.actors.scoreboard import Scoreboard


class EliminationJob(Job):
    """Bucket elimination, on the first worker. If that is lost, its successor starts afresh."""

    def __init__(self, board: Scoreboard, counting: bool) -> None:
        self._board = board
        self._counting = counting

    def errand(self, worker: int, workers: int) -> Errand | None:
        return Errand(Eliminate(self._counting), self._settle) if worker == 0 else None

    def restart(self) -> None:
        """The worker drops its state when it gets the new tree."""

    def _settle(self, outcome: Eliminated | None) -> None:
        if outcome is None:
            return
        self._board.raise_bound(outcome.cost)
        if outcome.values is not None:
            self._board.offer(outcome.cost, outcome.values)
        self._board.optima = outcome.optima
