"""A threshold quantile regression in the form that the specification test takes."""

from dataclasses import dataclass

import numpy as np

from qregime.core.arrays import Flags, Floats, Ints
from qregime.core.inputs import check_count, check_flag, check_share
from qregime.core.solver import Problem
from qregime.core.ties import canonical_order
from qregime.errors import InputError, UnsuitableDataError
from qregime.models.splits import admissible_cuts, first_minimum, least_rows


def threshold_model(
    column: int, trim: float = 0.15, *, is_regressor: bool = True
) -> "ThresholdModel":
    """A threshold quantile regression as the ``model`` of `specification_test`.

    Under simulation the estimated thresholds are taken as known. Under subsampling they are
    estimated anew in each subsample, and one that cannot be split is fitted as a single regime.
    Regressors that are collinear within a regime are left out of it.

    Parameters
    ----------
    column
        The position in X of the threshold variable.
    trim
        As in `threshold_regression`.
    is_regressor
        False if that column only splits the regimes, and has no coefficient.
    """
    check_flag(is_regressor, "is_regressor")
    position, share = check_count(column, "column", 0), check_share(trim, "trim", below=0.5)
    return ThresholdModel(position, share, is_regressor)


@dataclass(frozen=True)
class ThresholdModel:
    column: int
    trim: float
    is_regressor: bool

    def check_sample(self, X: Floats) -> None:
        """Refuse a sample that cannot be split: the test would be of the linear model."""
        q, p = self._variable(X), X.shape[1] - (not self.is_regressor)
        if q.size < 2 * (p + 1):
            raise UnsuitableDataError(
                f"Too few rows: {q.size} for two regimes of {p} coefficients."
            )
        if self._cuts(np.sort(q), p).size == 0:
            raise UnsuitableDataError(
                f"No threshold in column {self.column} of X leaves enough rows in each regime. "
                "Columns count from 0, the constant included; choose another, or lower trim."
            )

    def __call__(self, y: Floats, X: Floats, taus: Floats) -> Floats:
        design, is_low, (low, high) = self._fit(y, X, taus)
        return np.where(is_low, low @ design.T, high @ design.T)

    def regime_designs(self, y: Floats, X: Floats, taus: Floats) -> list[Floats]:
        """For each quantile, the linear model that the estimated threshold leaves."""
        design, is_low, _ = self._fit(y, X, taus)
        designs = [np.hstack([design * low[:, None], design * ~low[:, None]]) for low in is_low]
        return [np.delete(own, Problem(y, own).collinear_columns, axis=1) for own in designs]

    def _fit(self, y: Floats, X: Floats, taus: Floats) -> tuple[Floats, Flags, list[Floats]]:
        """The regressors, the rows in each quantile's low regime, and the coefficients."""
        order = canonical_order(self._variable(X), y)
        design = X if self.is_regressor else np.delete(X, self.column, axis=1)
        n, p = design.shape
        problem, cuts = Problem(y[order], design[order]), self._cuts(X[order, self.column], p)
        if cuts.size == 0:
            return design, np.ones((taus.size, n), bool), [problem.solve(taus).coef] * 2
        starts = np.concatenate([np.zeros_like(cuts), cuts[::-1]])
        fits = problem.solve_ranges(taus, starts, np.append(cuts, np.full_like(cuts, n)))
        best = first_minimum(fits.loss[:, : cuts.size] + fits.loss[:, : cuts.size - 1 : -1])
        coef = [fits.coef[np.arange(taus.size), k] for k in (best, -1 - best)]
        return design, np.argsort(order) < cuts[best, None], coef

    def _variable(self, X: Floats) -> Floats:
        if X.shape[1] == 1 and not self.is_regressor:
            raise InputError("With is_regressor=False, X needs a second column; add a constant.")
        return X[:, check_count(self.column, "column", 0, X.shape[1] - 1)]

    def _cuts(self, ordered_q: Floats, p: int) -> Ints:
        return admissible_cuts(ordered_q, least_rows(ordered_q.size, p, self.trim))
