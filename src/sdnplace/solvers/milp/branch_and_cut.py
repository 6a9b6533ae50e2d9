"""A lower bound for a program that is too large for HiGHS to branch on, from a few dozen of its linear programs.

Each solution lies in one leaf of a tree that splits on whether a site is open, and meets every cut. So the least of
the leaves' lower bounds holds for all. The leaf that has it is solved again: with more cuts, or split in two.
"""

import heapq
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from sdnplace.solvers.milp.highs import OnLowerBound
from sdnplace.solvers.milp.program import PlacementProgram
from sdnplace.support.arrays import Floats, Ints
from sdnplace.support.clock import Clock

_CUTTING_GAIN = 0.004  # a leaf is split once a round of cuts has raised its bound by less than this share
_IDLE_SOLVES, _LEAST_GAIN = 8, 0.0005  # so many that raise the lower bound by less than this share are the last
_IDLE_SLACK, _MOST_AGE = 0.03, 2  # a cut that is so far from binding, so many times in a row, is dropped
_LEAST_FRACTION = 0.02


class Cut(NamedTuple):
    """The sum of the products is at most 0."""

    variables: Ints
    coefficients: Floats

    @classmethod
    def of(cls, *terms: tuple[Ints, Floats | float]) -> "Cut":
        columns = zip(*(np.broadcast_arrays(*term) for term in terms), strict=True)
        return cls(*map(np.concatenate, columns))


Separator = Callable[[Floats], Iterable[Cut]]  # gives cuts that these values break


class _Leaf(NamedTuple):
    lower_bound: float
    opened: tuple[int, ...]
    closed: tuple[int, ...]


class _CutPool:
    def __init__(self, separators: Sequence[Separator]) -> None:
        self._separators = separators
        self.cuts: list[Cut] = []
        self._ages: list[int] = []

    def renew(self, values: Floats) -> bool:
        """Whether these values break any cut."""
        slacks = (-float(cut.coefficients @ values[cut.variables]) for cut in self.cuts)
        ages = [(age + 1) * (slack > _IDLE_SLACK) for age, slack in zip(self._ages, slacks, strict=True)]
        broken = [cut for separator in self._separators for cut in separator(values)]
        self.cuts = [cut for cut, age in zip(self.cuts, ages, strict=True) if age < _MOST_AGE] + broken
        self._ages = [age for age in ages if age < _MOST_AGE] + [0] * len(broken)
        return bool(broken)


def define_cuts(program: PlacementProgram, cuts: Iterable[Cut]) -> None:
    for cut in cuts:
        program.rows(1, (0, *cut), upper=0)


def branch_and_cut(
    program: PlacementProgram, separators: Sequence[Separator], clock: Clock, on_lower_bound: OnLowerBound
) -> list[Cut]:
    """It ends once it stops paying, and returns the cuts that were still of use."""
    leaves, lowers, pool = [_Leaf(-np.inf, (), ())], [-np.inf] * _IDLE_SOLVES, _CutPool(separators)
    while leaves[0].lower_bound < np.inf:
        leaf = heapq.heappop(leaves)
        outcome = _restricted(program, leaf, pool.cuts).solve_relaxed(clock)
        solved = leaf._replace(lower_bound=max(leaf.lower_bound, outcome.lower_bound))
        children, is_stuck = [solved], solved.lower_bound < np.inf
        if outcome.values is not None:
            has_cut = pool.renew(outcome.values)
            if not has_cut or solved.lower_bound < leaf.lower_bound * (1 + _CUTTING_GAIN):
                children = _children(program, solved, outcome.values[program.is_open])
            is_stuck = not has_cut and children == [solved]
        for child in children:
            heapq.heappush(leaves, child)
        on_lower_bound(lower_bound := leaves[0].lower_bound)
        if is_stuck or lower_bound <= lowers[-_IDLE_SOLVES] * (1 + _LEAST_GAIN):
            break
        lowers.append(lower_bound)
    return pool.cuts


def _restricted(program: PlacementProgram, leaf: _Leaf, cuts: list[Cut]) -> PlacementProgram:
    program = program.copy()
    define_cuts(program, cuts)
    for slots, value in ((leaf.opened, 1), (leaf.closed, 0)):
        program.rows(len(slots), (np.arange(len(slots)), program.is_open[list(slots)], 1), lower=value, upper=value)
    return program


def _children(program: PlacementProgram, leaf: _Leaf, is_open: Floats) -> list[_Leaf]:
    """Sites that are too far apart are settled first: half of each is far cheaper than either."""
    instance = program.instance
    doubt = np.minimum(is_open, 1 - is_open)
    score = doubt * (instance.costs + 1e-9) ** 2
    if instance.too_far is not None:
        clash = doubt * (instance.too_far @ is_open) * (instance.first_slot == np.arange(len(doubt)))
        score = clash if clash.max() > _LEAST_FRACTION else score
    if doubt[slot := int(score.argmax())] < 1e-4:
        return [leaf]
    return [leaf._replace(opened=(*leaf.opened, slot)), leaf._replace(closed=(*leaf.closed, slot))]
