"""The top of the AND/OR search graph, whose leaves are subproblems for workers.

Nothing here is marked finished or pruned. Each vertex keeps a summary, built from the leaves up,
and a limit is worked out from the root down. A leaf is *live* while the solutions it has not
accounted for may be within its limit, and the search is over when no leaf is.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from distsolve.inference.semirings import Semiring, Value
from distsolve.native import FORBIDDEN, Cost
from distsolve.search.cursor import (
    Cursor,
    Frame,
    Summary,
    both,
    either,
    summarise,
    without_value,
)
from distsolve.search.splitting import Fork, find_fork, halve


@dataclass(eq=False, repr=False)
class Choice:
    """An OR node. Its alternatives share out the node's values."""

    parent: "Branch | None"
    summary: Summary
    settled: Summary
    """The alternatives that no longer matter, merged."""
    alternatives: "list[Branch | Leaf]" = field(default_factory=list)


@dataclass(eq=False, repr=False)
class Branch:
    """An AND node: a chain of (node, value) decisions, and the independent subproblems under it."""

    parent: Choice
    summary: Summary
    decisions: list[tuple[int, int]]
    arc: Value[Any]
    parts: list[Choice] = field(default_factory=list)


@dataclass(eq=False, repr=False)
class Leaf:
    """Some values of one node, and how far their search has come."""

    parent: Choice
    summary: Summary
    cursor: Cursor
    tip: int = 0
    started: bool = False
    busy: bool = False

    def depth(self) -> int:
        return sum(len(branch.decisions) for branch in self.branches_above())

    def branches_above(self) -> Iterator[Branch]:
        branch = self.parent.parent
        while branch is not None:
            yield branch
            branch = branch.parent.parent


class Opening(NamedTuple):
    """A live leaf."""

    leaf: Leaf
    limit: Cost


class Frontier:
    def __init__(self, semiring: Semiring[Any], fork: Fork | None = None) -> None:
        """Over all solutions, or only those under `fork`."""
        self._semiring = semiring
        self._root = self._choice(None, [Frame(0)])
        if fork is not None:
            self._root.alternatives = [self._branch(self._root, fork)]
            self._propagate(self._root)

    @property
    def root(self) -> Choice:
        """For reading only."""
        return self._root

    @property
    def summary(self) -> Summary:
        return self._root.summary

    def openings(self, budget: Cost) -> list[Opening]:
        """The live leaves, in depth-first order. Folds away what is dead: budgets never rise."""
        slack = self._semiring.slack
        openings = []
        stack: list[tuple[Choice | Branch | Leaf, Cost]] = [(self._root, budget + max(slack, 0))]
        while stack:
            vertex, limit = stack.pop()
            if isinstance(vertex, Leaf):
                openings.append(Opening(vertex, limit))
            elif isinstance(vertex, Branch):
                spare = limit - vertex.arc.cost - sum(part.summary.bound for part in vertex.parts)
                stack += [(part, spare + part.summary.bound) for part in reversed(vertex.parts)]
            else:
                limit = min(limit, vertex.summary.found.cost + slack)
                self._fold_dead(vertex, limit)
                stack += [(live, limit) for live in reversed(vertex.alternatives)]
        return openings

    def record(self, leaf: Leaf, cursor: Cursor, tip: int, summary: Summary) -> None:
        """Take in a slice of work. It changes nothing if the leaf has been folded away."""
        leaf.cursor, leaf.tip = cursor, tip
        leaf.summary = self._revised(leaf.summary, summary)
        self._propagate(leaf.parent)

    def rotate(self, leaf: Leaf) -> None:
        """Send the leaf's subproblem to the back of the queue at each AND node above it."""
        part = leaf.parent
        for branch in leaf.branches_above():
            branch.parts.remove(part)
            branch.parts.append(part)
            part = branch.parent

    def split(self, opening: Opening) -> bool:
        """Replace an idle leaf by its open branches, or return False if it has only one."""
        leaf, choice = opening.leaf, opening.leaf.parent
        pieces: list[Branch | Leaf]
        if halves := halve(leaf.cursor[0], opening.limit):
            pieces = [self._leaf(choice, [half]) for half in halves]
        elif fork := find_fork(self._semiring, leaf.cursor, opening.limit):
            rest = self._leaf(choice, [without_value(leaf.cursor[0])])
            pieces = [self._branch(choice, fork), rest]
            choice.settled = either(self._semiring, [choice.settled, *fork.dead_ends])
        else:
            return False
        position = choice.alternatives.index(leaf)
        choice.alternatives[position : position + 1] = pieces
        self._propagate(choice)
        return True

    def _choice(self, parent: Branch | None, cursor: Cursor) -> Choice:
        nothing = Summary(self._semiring.nothing, FORBIDDEN)
        choice = Choice(parent, nothing, nothing)
        choice.alternatives.append(self._leaf(choice, cursor))
        choice.summary = choice.alternatives[0].summary
        return choice

    def _branch(self, parent: Choice, fork: Fork) -> Branch:
        branch = Branch(parent, parent.summary, fork.decisions, fork.arc)
        branch.parts = [self._choice(branch, part) for part in fork.parts]
        branch.summary = both(self._semiring, fork.arc, [part.summary for part in branch.parts])
        return branch

    def _leaf(self, parent: Choice, cursor: Cursor) -> Leaf:
        return Leaf(parent, summarise(self._semiring, cursor), cursor)

    def _fold_dead(self, choice: Choice, limit: Cost) -> None:
        live = [
            alternative
            for alternative in choice.alternatives
            if max(alternative.summary.rest, choice.summary.rest) <= limit
        ]
        dead = [other.summary for other in choice.alternatives if other not in live]
        if dead:
            choice.settled = either(self._semiring, [choice.settled, *dead])
            choice.alternatives = live

    def _propagate(self, choice: Choice) -> None:
        while True:
            summaries = [choice.settled, *(other.summary for other in choice.alternatives)]
            choice.summary = self._revised(choice.summary, either(self._semiring, summaries))
            branch = choice.parent
            if branch is None:
                return
            summary = both(self._semiring, branch.arc, [part.summary for part in branch.parts])
            branch.summary = self._revised(branch.summary, summary)
            choice = branch.parent

    def _revised(self, earlier: Summary, later: Summary) -> Summary:
        """A bound once proved stays proved, even if the new summary has forgotten why."""
        found = self._semiring.revise(earlier.found, later.found)
        return Summary(found, max(later.rest, earlier.bound))
