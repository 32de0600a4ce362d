"""The distribution of a completion time, kept in bounded memory however many rounds are added."""

import math

import numpy as np
import pandas as pd

from turnout.arrays import Floats
from turnout.schedule.durations import TIE

MAX_CELLS = 50_000
MAX_BINS = 100
TAIL_SHARE = 0.0002  # The share at either end that may be gathered into one wide bin.


class Histogram:
    """Counts in fine cells. Cell k ends at `deadline + k * resolution`, so the late rounds are those with k > 0."""

    def __init__(self, deadline: float) -> None:
        self.deadline = deadline
        self.resolution = 10.0 ** (math.floor(math.log10(deadline)) - 4)
        self.cells: Floats = np.empty(0)
        self.counts: Floats = np.empty(0)
        self.total, self.shortest, self.longest = 0.0, math.inf, 0.0

    def add(self, times: Floats, counts: Floats | None = None) -> None:
        """Counts completion times, each once or `counts` times. Cells grow tenfold when they get too many."""
        counts = np.ones(len(times)) if counts is None else counts
        self.total += float((times * counts).sum())
        self.shortest, self.longest = min(self.shortest, times.min()), max(self.longest, times.max())
        cells = np.ceil((times - self.deadline * TIE) / self.resolution)
        self._merge(np.concatenate([self.cells, cells]), np.concatenate([self.counts, counts]))
        while len(self.cells) > MAX_CELLS:
            self.resolution *= 10
            self._merge(np.ceil(self.cells / 10), self.counts)

    @property
    def mean(self) -> float:
        """Of the times themselves, so it does not depend on the resolution."""
        return self.total / float(self.counts.sum())

    def quantile(self, share: float) -> float:
        """The time that this share of the rounds keep to, rounded up by less than `resolution`."""
        return min(self._time(self._cell_at(share)), self.longest)

    def table(self) -> pd.DataFrame:
        """About `MAX_BINS` bins of one round width at most, none across the deadline, and wider ones for the tails."""
        first, last = self._cell_at(TAIL_SHARE), self._cell_at(1 - TAIL_SHARE)
        # Where every round takes the same time, the distance to the deadline sets the scale.
        span = last - first or max(abs(last), self.deadline / self.resolution / 10)
        width = _round_up(span / min(MAX_BINS, 4 * math.sqrt(self.counts.sum())))
        regular = np.arange(math.ceil(first / width) - 1, math.ceil(last / width) + 1, dtype=float) * width
        outer = [edge for edge in (self.cells[0] - 1, self.cells[-1]) if not regular[0] <= edge <= regular[-1]]
        if self.cells[0] <= 0 < self.cells[-1]:
            outer.append(0.0)  # The deadline parts the rounds, also where it lies in a tail.
        edges = np.unique([*regular, *outer])
        within = np.concatenate([[0], np.cumsum(self.counts)])[np.searchsorted(self.cells, edges, side="right")]
        times = [self._time(edge) for edge in edges]
        return pd.DataFrame(
            {
                "start": times[:-1],
                "end": times[1:],
                "rounds": np.diff(within).astype(np.int64),
                "share": np.diff(within) / within[-1],
                "exceedance": (within[-1] - within[1:]) / within[-1],
                "late": edges[1:] > 0,
                "tail": (edges[:-1] < regular[0]) | (edges[1:] > regular[-1]),
            }
        )

    def _merge(self, cells: Floats, counts: Floats) -> None:
        self.cells, places = np.unique(cells, return_inverse=True)
        self.counts = np.bincount(places, counts).astype(float)

    def _cell_at(self, share: float) -> float:
        within = np.cumsum(self.counts)
        return float(self.cells[np.searchsorted(within, share * within[-1] / TIE)])

    def _time(self, cell: float) -> float:
        return round(self.deadline + float(cell) * self.resolution, 6 - math.floor(math.log10(self.resolution)))


def _round_up(cells: float) -> int:
    """The next of 1, 2, 5, 10, 20 and so on."""
    power = 10 ** math.floor(math.log10(max(cells, 1)))
    return next(digit * power for digit in (1, 2, 5, 10) if digit * power >= cells)
