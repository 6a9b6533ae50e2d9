"""Branch and bound over the choices of voters.

At each node the candidates are sorted, the most promising first. A branch adds one of them, and below it only earlier
candidates may be added. So each choice is met once, and its worst voter comes first, which gives a strong bound early.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from sdnplace.solvers.cluster.commits import Choices, Commits, Voters
from sdnplace.support.arrays import Floats, Ints

_MOST_CANDIDATES = 150  # of more, only the most promising are tried, and only the root's lower bound stands
_BRANCH_WORTH_SOLVING = 6  # free slots among a branch's candidates
_MOST_SWAP_PASSES = 4
_NODES_PER_EFFORT = 12  # before the best choice so far gets more effort


@dataclass(frozen=True)
class Node:
    voters: Voters
    candidates: Ints  # for the voters yet to come
    outside_ms: Floats  # as in `Choices`. Unless the choice is whole, it holds for the voters too
    own_ms: Floats | None = None
    lower: float = 0.0


class VoterObjective(ABC):
    """What is minimised over the choices. It keeps the best plan."""

    upper = np.inf
    precision = 0.0  # the share by which a lower bound may fall short and still rule a choice out
    best_voters: Voters | None = None

    @property
    def floor(self) -> float:
        """A lower bound for all choices."""
        return 0.0

    def is_beaten(self, lower: float) -> bool:
        return max(lower, self.floor) >= self.upper * (1 - self.precision)

    @abstractmethod
    def estimate(self, choices: Choices, candidates: Ints) -> tuple[Floats, Floats]:
        """For each choice a lower bound, and a score by which the lowest seems best."""

    @abstractmethod
    def attempt(self, node: Node, effort: int) -> float:
        """Returns a lower bound. For a whole choice, it also looks for a better plan. An effort of 0 is a glance."""

    def guesses(self, root: Node) -> Iterable[Ints]:
        """Sets of sites among which to look first, for where the plain guess is not enough."""
        return ()


class VoterSearch:
    def __init__(self, commits: Commits, objective: VoterObjective, candidates: Ints) -> None:
        self._commits, self._objective, self._candidates = commits, objective, candidates
        self._open: dict[Voters, Node] = {}  # whole choices that are neither ruled out nor solved
        self._seen: set[Voters] = set()
        self._root_lower, self._is_whole_tree = 0.0, False

    @property
    def lower(self) -> float:
        """Infinite if it is proven that there is no plan."""
        objective, lower = self._objective, max(self._root_lower, self._objective.floor)
        if self._is_whole_tree:
            lower = max(lower, min((node.lower for node in self._open.values()), default=np.inf))
        return min(lower, objective.upper)

    @property
    def is_settled(self) -> bool:
        return self._objective.is_beaten(self.lower)

    def steps(self, starts: Iterable[Voters] = ()) -> Iterator[None]:
        """First the `starts`, then some guesses, and then all. What stays open gets ever more effort."""
        for voters in starts:
            yield from self._try(self._whole(voters))
        if (root := self._root()) is None:
            return
        for voters in [*starts, ()]:
            yield from self._try(self._by_swaps(voters, root.candidates))
        for sites in self._objective.guesses(root):
            yield from self._try(self._by_swaps((), sites))
        for nodes, _ in enumerate(self._explore(root), 1):
            effort, rest = divmod(nodes, _NODES_PER_EFFORT)
            if not rest and effort > 1 and effort.bit_count() == 1:
                yield from self._try_again(self._objective.best_voters or next(iter(self._open), ()), 2 * effort)
            yield
        self._is_whole_tree = len(self._candidates) <= _MOST_CANDIDATES
        for effort in (4**doublings for doublings in count(1)):
            if not self._open:
                return
            for voters in sorted(self._open, key=lambda voters: voters != self._objective.best_voters):
                yield from self._try_again(voters, effort)

    def _root(self) -> Node | None:
        root = Node((), self._candidates, np.zeros(len(self._commits.sites)))
        choices, lowers = self._children(root)
        if not len(lowers):
            self._is_whole_tree = True
            return None
        root = self._tightened(root, choices, lowers)
        self._root_lower = max(root.lower, self._objective.attempt(root, 0))
        if len(root.candidates) > _MOST_CANDIDATES:
            root = replace(root, candidates=choices.voters[:_MOST_CANDIDATES, -1])
        return replace(root, lower=self._root_lower)

    def _children(self, node: Node) -> tuple[Choices, Floats]:
        """Those that may beat the best plan, the most promising first."""
        choices = self._commits.extended(node.voters, node.candidates)
        if not len(choices.voters):
            return choices, np.zeros(0)
        if choices.voters.shape[1] < self._commits.size:
            choices = replace(
                choices,
                outside_ms=np.maximum(choices.least_ms, node.outside_ms),
                own_ms=np.full(choices.own_ms.shape, np.inf),
            )
        lowers, scores = self._objective.estimate(choices, node.candidates)
        order = np.lexsort((scores, lowers))
        order = order[
            [not self._objective.is_beaten(lower) for lower in np.maximum(lowers, node.lower)[order].tolist()]
        ]
        return choices.where(order), np.maximum(lowers[order], node.lower)

    def _tightened(self, node: Node, choices: Choices, lowers: Floats) -> Node:
        """If M voters are still to add, one of them has at least the Mth smallest of the candidates' lower bounds."""
        added, commits = choices.voters[:, -1], self._commits
        if commits.is_led and not node.voters:
            return replace(node, outside_ms=choices.least_ms.min(axis=0), lower=float(lowers.min()))
        order = np.argsort(added)
        rows, missing = (
            order[np.searchsorted(added[order], commits.free_slots(node.voters, added))],
            commits.size - len(node.voters),
        )
        if len(rows) < missing:
            return replace(node, lower=np.inf)
        outside_ms = np.sort(choices.least_ms[rows], axis=0)[missing - 1]
        return Node(node.voters, added, outside_ms, None, float(np.sort(lowers[rows])[missing - 1]))

    def _explore(self, node: Node) -> Iterator[None]:
        commits, objective = self._commits, self._objective
        choices, lowers = self._children(node)
        yield
        if not len(lowers) or objective.is_beaten((node := self._tightened(node, choices, lowers)).lower):
            return
        is_large = len(commits.free_slots(node.voters, node.candidates)) >= _BRANCH_WORTH_SOLVING
        lower, tried_at = node.lower, None
        for row, voters in enumerate(map(tuple, choices.voters.tolist())):
            if node.voters and is_large and tried_at != objective.upper:
                lower, tried_at = max(lower, objective.attempt(node, int(objective.upper < np.inf))), objective.upper
            if objective.is_beaten(max(lower, lowers[row])):
                return
            if len(voters) == commits.size:
                yield from self._try(choices.where(np.array([row])), max(lower, lowers[row]))
                continue
            candidates = node.candidates if commits.is_led and not node.voters else choices.voters[: row + 1, -1]
            outside_ms = np.maximum(choices.outside_ms[row], node.outside_ms)
            yield from self._explore(Node(voters, candidates, outside_ms, None, max(lower, lowers[row])))

    def _whole(self, voters: Voters) -> Choices | None:
        """None unless these voters may be together and keep a quorum."""
        commits = self._commits
        if len(voters) != commits.size or not np.isin(voters, self._candidates).all():
            return None
        if not all(len(commits.free_slots(voters[:place], np.array([site]))) for place, site in enumerate(voters)):
            return None
        choice = commits.extended(voters[:-1], np.array(voters[-1:]))
        return choice if len(choice.voters) else None

    def _by_swaps(self, start: Voters, candidates: Ints) -> Choices | None:
        """Fill the choice up, or cut it down, and then replace one voter at a time while that seems to gain."""
        commits, voters = self._commits, start[: self._commits.size]

        def best_beside(others: Voters) -> Voters | None:
            if not len((choices := commits.extended(others, candidates)).voters):
                return None
            lowers, scores = self._objective.estimate(choices, candidates)
            return tuple(choices.voters[np.lexsort((scores, lowers))[0]].tolist())

        while len(voters) < commits.size:
            if (longer := best_beside(voters)) is None:
                return None
            voters = longer
        first = int(commits.is_led)
        for _ in range(_MOST_SWAP_PASSES):
            before = sorted(voters)
            for _ in range(first, commits.size):
                voters = best_beside(voters[:first] + voters[first + 1 :]) or voters
            if sorted(voters) == before:
                break
        return self._whole(voters)

    def _try(self, choice: Choices | None, lower: float = 0.0) -> Iterator[None]:
        if choice is None:
            return
        voters, first = tuple(choice.voters[0].tolist()), int(self._commits.is_led)
        if (key := voters[:first] + tuple(sorted(voters[first:]))) in self._seen:
            return
        self._seen.add(key)
        choice = self._commits.with_every_cut(choice)
        lower = max(lower, float(self._objective.estimate(choice, choice.voters[0])[0][0]))
        self._open[voters] = Node(voters, choice.voters[0], choice.outside_ms[0], choice.own_ms[0], lower)
        yield from self._try_again(voters, 1)

    def _try_again(self, voters: Voters, effort: int) -> Iterator[None]:
        objective = self._objective
        if (node := self._open.get(voters)) and not objective.is_beaten(node.lower):
            self._open[voters] = node = replace(node, lower=max(node.lower, objective.attempt(node, effort)))
        if node and objective.is_beaten(node.lower):
            del self._open[voters]
        yield
