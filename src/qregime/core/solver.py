"""The solver as Python sees it: a regression, conditioned once and fitted on any row ranges."""

from dataclasses import dataclass

import numpy as np

from qregime.core.arrays import Flags, Floats, Ints, floats, ints
from qregime.core.conditioning import COLLINEAR, condition
from qregime.core.path import solve_path
from qregime.core.simplex import OPTIMAL
from qregime.core.tableau import NORM, WEIGHT, X0, ZERO_TOLERANCE, Y
from qregime.core.threads import run_all
from qregime.errors import UnsuitableDataError

SECONDS_PER_WARM_FIT = 5e-7
# Above this many rows, a first fit is reached through shorter prefixes of the rows.
COLD_START_ROWS = 1500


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
        weights = np.ones(self.n) if weights is None else floats(weights)
        self._scale = condition(
            floats(y), floats(X), weights, self._tableau, self._recipe, self._unexplained
        )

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
        order = np.argsort(taus)
        scores = np.empty((taus.size, self.n))
        starts, stops = np.zeros(taus.size, np.int64), np.full(taus.size, self.n)
        coef, dual_loss, _ = self._run(self._tableau, taus[order], starts, stops, scores)
        if (order[1:] < order[:-1]).any():
            back = np.argsort(order)
            coef, dual_loss, scores = coef[back], dual_loss[back], scores[back]
        residuals = self.response - coef @ self.regressors
        width = ZERO_TOLERANCE * (1 + np.abs(coef).max(axis=1, keepdims=True))
        residuals[np.abs(residuals) <= width * self._tableau[NORM, : self.n]] = 0.0
        weights = self._tableau[WEIGHT, : self.n]
        loss = (residuals * (taus[:, None] - (residuals < 0))) @ weights
        # The two agree only if every row is on the side that the solver took it to be.
        slack = 1e-7 * loss + 100 * width[:, 0] * (self._tableau[NORM, : self.n] @ weights)
        if not (np.abs(loss - dual_loss) <= slack).all():
            raise stalled()
        residuals *= self._scale
        return Solution(self.to_original_units(coef), loss * self._scale, residuals, scores)

    def solve_ranges(self, taus: Floats, starts: Ints, stops: Ints) -> RangeFits:
        """Fit rows ``starts[i]:stops[i]``. It is fast when each range is close to the last."""
        fits = run_all(
            lambda tau: self.solve_conditioned(tau, starts, stops),
            taus,
            SECONDS_PER_WARM_FIT * taus.size * (starts.size + self.n) * self.p / 2,
            "fits",
        )
        coef, loss, rank = (np.stack(part) for part in zip(*fits, strict=True))
        return RangeFits(self.to_original_units(coef), loss * self._scale, rank == self.p)

    def solve_conditioned(
        self, tau: float, starts: Ints, stops: Ints
    ) -> tuple[Floats, Floats, Ints]:
        """Coefficients, losses and ranks at one quantile, in conditioned units. Thread-safe."""
        tableau = np.empty_like(self._tableau)
        tableau[:, : self.n] = self._tableau[:, : self.n]
        return self._run(tableau, np.full(starts.size, tau), starts, stops, np.empty((0, 0)))

    def to_original_units(self, coef: Floats) -> Floats:
        flat = coef.reshape(-1, self.p) @ (self._recipe[:-1, :-1] * self._scale)
        return (flat - self._recipe[-1, :-1]).reshape(coef.shape)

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
            tableau, self.n, floats(taus), ints(starts), ints(stops), coef, loss, rank, scores
        )
        if status != OPTIMAL:
            raise stalled()
        return coef[extra:], loss[extra:], rank[extra:]
