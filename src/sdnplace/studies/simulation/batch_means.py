"""Means and percentiles of one queue's times, with 95% intervals from consecutive batches."""

import math
from collections.abc import Sequence

import numpy as np

from sdnplace.support.arrays import Floats, Ints

BATCHES = 20
_STUDENT_T = 2.093  # for 95% and 19 degrees of freedom


class BatchMeans:
    """Figures have a row for each router: its mean, and then its percentile at each level."""

    def __init__(self, routers: int, bin_edges: Floats, levels: Sequence[float]) -> None:
        self._bin_edges, self._levels = bin_edges, levels
        self._sums, self._histogram = np.zeros(routers), np.zeros((routers, len(bin_edges) - 1), dtype=np.int64)
        self._batches: list[Floats] = []

    def empty_tallies(self) -> tuple[Floats, Ints]:
        return np.zeros_like(self._sums), np.zeros_like(self._histogram)

    def add_batch(self, sums: Floats, histogram: Ints) -> None:
        self._sums, self._histogram = self._sums + sums, self._histogram + histogram
        self._batches.append(self._figures(sums, histogram))

    @property
    def counts(self) -> list[int]:
        return [int(row.sum()) for row in self._histogram]

    @property
    def estimates(self) -> Floats:
        return self._figures(self._sums, self._histogram)

    @property
    def intervals(self) -> Floats:
        intervals: Floats = _STUDENT_T * np.std(self._batches, axis=0, ddof=1) / math.sqrt(BATCHES)
        intervals[:, 1:] = np.maximum(intervals[:, 1:], self.estimates[:, 1:] / 64)  # a bin is this wide at most
        return intervals

    def _figures(self, sums: Floats, histogram: Ints) -> Floats:
        below, rows = histogram.cumsum(axis=1), np.arange(len(sums))
        counts = np.where(below[:, -1] > 0, below[:, -1], np.nan)
        columns = [sums / counts]
        for level in self._levels:
            rank = counts * level / 100
            place = (below >= rank[:, None]).argmax(axis=1)
            share = (below[rows, place] - rank) / np.maximum(histogram[rows, place], 1)
            columns.append(self._bin_edges[place + 1] - share * np.diff(self._bin_edges)[place])
        return np.stack(columns, axis=1)
