"""The division of a sample into regimes that has the least check loss, by dynamic programming."""

import math
from functools import cached_property

import numpy as np

from qregime.core.arrays import Floats, Ints
from qregime.core.solver import Problem
from qregime.models.splits import first_minimum

# Two or more breaks need a loss for each pair of dates. Past this many, a coarser grid is
# searched first.
MOST_DATES = 1500
COARSE_DATES = 300
SEGMENTS_PER_BATCH = 50_000


class Partitions:
    """Best break dates, for any number of breaks, with regimes of at least ``least`` rows."""

    def __init__(self, problem: Problem, taus: Floats, least: int) -> None:
        self._problem, self._taus, self._least = problem, taus, least
        self.dates = np.arange(least, problem.n - least + 1)
        self._head, self._tail = self._either_side(0, self.dates, problem.n)
        self._step = 1 if self.dates.size <= MOST_DATES else self.dates.size // COARSE_DATES

    @property
    def one_break_losses(self) -> Floats:
        return np.asarray(self._head + self._tail)

    def is_exact(self, breaks: int) -> bool:
        return breaks <= 1 or self._step == 1

    def best(self, breaks: int) -> Ints | None:
        """How many rows precede each break; None if no division identifies every regime."""
        if breaks == 0:
            return np.empty(0, np.int64)
        step = 1 if breaks == 1 else self._step
        so_far, choices = self._head[::step], []
        for _ in range(breaks - 1):
            extended = self._interior.T + so_far
            choices.append(first_minimum(extended))
            so_far = extended[np.arange(so_far.size), choices[-1]]
        total = so_far + self._tail[::step]
        positions = [int(first_minimum(total))]
        if not math.isfinite(total[positions[0]]):
            return None if step == 1 else self._from_equal_regimes(breaks)
        for choice in reversed(choices):
            positions.insert(0, int(choice[positions[0]]))
        dates = self.dates[::step][positions]
        return dates if step == 1 else self._refined(dates)

    def losses(self, starts: Ints, stops: Ints) -> Floats:
        """Segment losses summed over the quantiles; infinite where regressors are collinear."""
        fits = self._problem.solve_ranges(self._taus, starts, stops)
        return np.where(fits.full_rank.all(axis=0), fits.loss.sum(axis=0), np.inf)

    def _either_side(self, start: int, dates: Ints, stop: int) -> tuple[Floats, Floats]:
        after = self.losses(dates[::-1], np.full_like(dates, stop))[::-1]
        return self.losses(np.full_like(dates, start), dates), after

    @cached_property
    def _interior(self) -> Floats:
        """The loss between each two dates."""
        dates = self.dates[:: self._step]
        losses = np.full((dates.size, dates.size), np.inf)
        first, second = np.nonzero(dates - dates[:, None] >= self._least)
        # Back and forth, so that each segment is one row away from the one before.
        order = np.lexsort((np.where(first % 2, -second, second), first))
        for offset in range(0, order.size, SEGMENTS_PER_BATCH):
            batch = order[offset : offset + SEGMENTS_PER_BATCH]
            pairs = first[batch], second[batch]
            losses[pairs] = self.losses(dates[pairs[0]], dates[pairs[1]])
        return losses

    def _from_equal_regimes(self, breaks: int) -> Ints | None:
        """When the regimes barely fit into the sample, the coarse grid may hold no division."""
        edges = np.arange(breaks + 2) * self._problem.n // (breaks + 1)
        is_identified = np.isfinite(self.losses(edges[:-1], edges[1:])).all()
        return self._refined(edges[1:-1]) if is_identified else None

    def _refined(self, dates: Ints) -> Ints:
        """Move one break at a time to its best row between its neighbours, until none moves."""
        edges, moved = [0, *dates.tolist(), self._problem.n], True
        while moved:
            moved = False
            for k in range(1, len(edges) - 1):
                options = np.arange(edges[k - 1] + self._least, edges[k + 1] - self._least + 1)
                total = np.add(*self._either_side(edges[k - 1], options, edges[k + 1]))
                best = int(first_minimum(total))
                if total[best] < total[edges[k] - options[0]] * (1 - 1e-10):
                    edges[k], moved = int(options[best]), True
        return np.array(edges[1:-1])
