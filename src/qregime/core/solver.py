"""The solver as Python sees it: a regression, conditioned once and fitted on any row ranges."""

from dataclasses import dataclass

import numpy as np

from qregime.core.arrays import Flags, Floats, Ints, floats, ints
from qregime.core.conditioning import COLLINEAR, condition
from qregime.core.path import measure_fits, solve_path
from qregime.core.simplex import OPTIMAL
from qregime.core.tableau import NORM, WEIGHT, X0, Y
from qregime.core.threads import run_all
from qregime.errors import UnsuitableDataError

SECONDS_PER_WARM_FIT = 5e-7
# Above this many rows, a first fit is reached through shorter prefixes of the rows.
COLD_START_ROWS = 1500
# A range is fitted again, in units of its own, if its residuals are below this share of its values.
FAINT = 1e-4


@dataclass(frozen=True)
class Solution:
    """Fits on all rows; the first axis is the quantile."""

    coef: Floats
    loss: Floats
    residuals: Floats  # exactly zero for rows on the fit
    rank_scores: Floats  # the dual solution ψ, with X'ψ = 0


@dataclass(frozen=True)
class RangeFits:
    """Fits on ranges of rows; the axes are quantile, range and coefficient."""

    coef: Floats
    loss: Floats
    # Where False, regressors that depend on earlier ones within the range were left out.
    full_rank: Flags


def stalled() -> UnsuitableDataError:
    return UnsuitableDataError(
        "The solver could not certify an optimum: values within one column differ by too many "
        "orders of magnitude for double precision. Transform the data, or drop the extreme rows."
    )


class Problem:
    """A linear quantile regression of ``y`` on ``X``. The inputs must be finite."""

    def __init__(self, y: Floats, X: Floats, weights: Floats | None = None) -> None:
        self.n, self.p = X.shape
        # The second half is for working sets; pages that are never touched cost nothing.
        self._tableau = np.empty((X0 + self.p, 2 * self.n + 8))
        self._recipe = np.empty((self.p + 1, self.p + 1))
        self._unexplained = np.empty(self.p)
        self._y, self._X = y, X = floats(y), floats(X)
        self._weights = np.ones(self.n) if weights is None else floats(weights)
        outputs = self._tableau, self._recipe, self._unexplained
        used = self.n if weights is None else int(np.count_nonzero(weights))
        if used in (0, self.n):
            self._scale, self._noise = condition(y, X, self._weights, self.n, *outputs)
        else:
            # Rows without weight may hold anything, so they have no say in the units.
            order = np.argsort(self._weights == 0, kind="stable")
            rows = y[order], X[order], self._weights[order]
            self._scale, self._noise = condition(*rows, used, *outputs)
            self._tableau[:, order] = self._tableau[:, : self.n].copy()

    @property
    def collinear_columns(self) -> Ints:
        """The columns that the constant and the earlier columns explain."""
        return np.flatnonzero(self._unexplained <= COLLINEAR)

    @property
    def regressors(self) -> Floats:
        """The conditioned regressors, p × n."""
        return self._tableau[X0:, : self.n]

    @property
    def response(self) -> Floats:
        """The conditioned response."""
        return self._tableau[Y, : self.n]

    def solve(self, taus: Floats) -> Solution:
        """Fit all rows at each quantile."""
        taus = floats(taus)
        order, scores = taus.argsort(), np.empty((taus.size, self.n))
        starts = np.zeros(taus.size, np.int64)
        coef, loss, _ = self._run(self._tableau, taus[order], starts, starts + self.n, scores)
        if taus.size > 1 and (order[1:] < order[:-1]).any():
            back = order.argsort()
            coef, loss, scores = coef[back], loss[back], scores[back]
        residuals = np.empty_like(scores)
        if not measure_fits(self._tableau, taus, coef, self._scale, loss, residuals):
            raise stalled()
        return Solution(self.to_original_units(coef), loss, residuals, scores)

    def solve_ranges(self, taus: Floats, starts: Ints, stops: Ints) -> RangeFits:
        """Fit rows ``starts[i]:stops[i]``. It is fast when each range is close to the last."""
        starts, stops = ints(starts), ints(stops)
        try:
            fits, faint = self._fit_ranges(taus, starts, stops)
        except UnsuitableDataError:
            if starts.size == 1:
                raise
            # Fewer rows at a time span fewer orders of magnitude.
            shape = taus.size, starts.size
            fits = RangeFits(np.empty((*shape, self.p)), np.empty(shape), np.empty(shape, bool))
            for half in np.array_split(np.arange(starts.size), 2):
                self._refit(fits, half, taus, starts, stops)
            return fits
        for chosen in _overlapping(starts, stops, np.flatnonzero(faint)):
            if stops[chosen].max() - starts[chosen].min() < 0.9 * self.n:
                self._refit(fits, chosen, taus, starts, stops)
        return fits

    def solve_conditioned(
        self, tau: float, starts: Ints, stops: Ints
    ) -> tuple[Floats, Floats, Ints]:
        """Coefficients, losses and ranks at one quantile, in conditioned units. Thread-safe."""
        tableau = np.empty_like(self._tableau)
        tableau[:, : self.n] = self._tableau[:, : self.n]
        taus = np.full(starts.size, float(tau))
        return self._run(tableau, taus, ints(starts), ints(stops), np.empty((0, 0)))

    def to_original_units(self, coef: Floats) -> Floats:
        flat = coef.reshape(-1, self.p) @ (self._recipe[:-1, :-1] * self._scale)
        return (flat - self._recipe[-1, :-1]).reshape(coef.shape)

    def _fit_ranges(self, taus: Floats, starts: Ints, stops: Ints) -> tuple[RangeFits, Flags]:
        """The fits, and the ranges for which the whole sample's units are too coarse."""
        parts = run_all(
            lambda tau: self.solve_conditioned(tau, starts, stops),
            taus,
            SECONDS_PER_WARM_FIT * taus.size * (starts.size + self.n) * self.p / 2,
            "fits",
        )
        coef, loss, rank = (np.stack(part) for part in zip(*parts, strict=True))
        fits = RangeFits(self.to_original_units(coef), loss * self._scale, rank == self.p)
        y, norm, weights = (self._tableau[field, : self.n] for field in (Y, NORM, WEIGHT))
        mass = np.append(0.0, np.cumsum(weights * (1 + np.abs(y) + norm)))
        steepness = np.maximum(np.abs(coef).max(axis=0) @ np.full(self.p, 0.1), 1.0)
        spread = (loss / (taus * (1 - taus))[:, None]).min(axis=0)
        faint = spread < FAINT * steepness * (mass[stops] - mass[starts])
        # In its own units, a collinear range would pass its rounding noise off as variation.
        return fits, faint & fits.full_rank.all(axis=0)

    def _refit(
        self, fits: RangeFits, chosen: Ints, taus: Floats, starts: Ints, stops: Ints
    ) -> None:
        """Overwrite the chosen fits with ones in the units of their own rows."""
        first, last = starts[chosen].min(), stops[chosen].max()
        part = Problem(self._y[first:last], self._X[first:last], self._weights[first:last])
        own = part.solve_ranges(taus, starts[chosen] - first, stops[chosen] - first)
        fits.coef[:, chosen], fits.loss[:, chosen] = own.coef, own.loss
        fits.full_rank[:, chosen] = own.full_rank

    def _run(
        self, tableau: Floats, taus: Floats, starts: Ints, stops: Ints, scores: Floats
    ) -> tuple[Floats, Floats, Ints]:
        extra = 0
        while (size := stops[0] - starts[0]) > COLD_START_ROWS + 100 * self.p:
            taus, starts = np.append(taus[0], taus), np.append(starts[0], starts)
            stops, extra = np.append(starts[0] + size // 8, stops), extra + 1
        coef, loss = np.empty((taus.size, self.p)), np.empty(taus.size)
        rank = np.empty(taus.size, np.int64)
        status = solve_path(
            tableau, self.n, self._noise, taus, starts, stops, coef, loss, rank, scores
        )
        if status != OPTIMAL:
            raise stalled()
        return coef[extra:], loss[extra:], rank[extra:]


def _overlapping(starts: Ints, stops: Ints, chosen: Ints) -> list[Ints]:
    """The chosen ranges in groups that share no row, each group in its first order."""
    if chosen.size == 0:
        return []
    chosen = chosen[np.argsort(starts[chosen])]
    gaps = starts[chosen[1:]] >= np.maximum.accumulate(stops[chosen[:-1]])
    return [np.sort(group) for group in np.split(chosen, np.flatnonzero(gaps) + 1)]
