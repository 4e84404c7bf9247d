"""The specification statistic on every window of consecutive rows, refitting the model on each."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from qregime.core.arrays import Floats, Ints, floats
from qregime.core.feature_sums import window_norms
from qregime.core.inputs import Data, as_numbers, check_count, check_flag, check_share
from qregime.core.solver import Problem
from qregime.core.threads import run_all
from qregime.core.ties import canonical_order, tie_width
from qregime.errors import InputError, UnsuitableDataError
from qregime.inference.features import Features
from qregime.models.splits import first_minimum

# Takes y, X and the quantiles as arrays, and returns the fitted quantiles × rows.
Model = Callable[[Floats, Floats, Floats], Data]


def subsample_sizes(given: int | Sequence[int] | None, n: int, p: int) -> list[int]:
    """The sizes asked for, or k·⌊n^(2/5)⌋ for k from 3 to 7, within 4p and n/2 rows."""
    if n < p + 2:
        raise UnsuitableDataError(
            f"Too few rows: {n} leave no subsamples for {p} coefficients. Use more observations."
        )
    if given is None:
        sizes = np.clip(np.arange(3, 8) * int(n**0.4 + 1e-9), 4 * p, max(n // 2, p + 1)).tolist()
    else:
        sizes = list(given) if np.iterable(given) else [given]
    if not sizes:
        raise InputError("subsample_size must not be an empty list.")
    return sorted({check_count(size, "subsample_size", p + 1, n - 1) for size in sizes})


def linear_window_statistics(
    problem: Problem, taus: Floats, features: Features, size: int
) -> Floats:
    """Quantiles × windows. A regressor that depends on the others in a window is left out there."""
    starts = np.arange(problem.n - size + 1)
    y, regressors = floats(problem.response), floats(problem.regressors)

    def at_quantile(tau: float) -> Floats:
        coef = problem.solve_conditioned(tau, starts, starts + size)[0]
        return window_norms(y, regressors, coef, tau, features.values, features.groups) / size

    cost = taus.size * starts.size * (1e-6 + 3e-9 * size * problem.p)
    return np.array(run_all(at_quantile, taus, cost, "subsamples"))


def model_residuals(
    model: Model, y: Floats, X: Floats, taus: Floats, rows: slice, zero: float
) -> Floats:
    """The residuals of a user's model fitted to ``rows``; those within ``zero`` are made exact."""
    fitted = as_numbers(model(y[rows].copy(), X[rows].copy(), taus.copy()), "The model's fit")
    shape = (taus.size, rows.stop - rows.start)
    if fitted.shape != shape or not np.isfinite(fitted).all():
        raise InputError(
            f"model must return finite fitted quantiles of shape {shape}; for the rows from "
            f"{rows.start} on it gave shape {fitted.shape}, or a missing value."
        )
    residuals = y[rows] - fitted
    return np.where(np.abs(residuals) <= zero + 1e-12 * np.abs(fitted), 0.0, residuals)


def model_window_statistics(
    model: Model, y: Floats, X: Floats, taus: Floats, features: Features, size: int
) -> Floats:
    """Quantiles × windows for a user's model, which need not be thread-safe."""
    statistics = np.empty((taus.size, y.size - size + 1))
    zero = tie_width(y)
    for start in range(statistics.shape[1]):
        residuals = model_residuals(model, y, X, taus, slice(start, start + size), zero)
        scores = taus[:, None] - (residuals <= 0)
        statistics[:, start] = (features.sums(scores, start) ** 2).sum(axis=1) / size
    return statistics


def threshold_model(column: int, trim: float = 0.15, *, is_regressor: bool = True) -> Model:
    """A threshold quantile regression as the ``model`` of `specification_test`.

    The threshold is estimated anew in each subsample. One that cannot be split is fitted as a
    single regime, and regressors that are collinear within a regime are left out of it.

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
        if self._cuts(np.sort(q), p).size == 0:
            raise UnsuitableDataError(
                f"No threshold in column {self.column} of X leaves enough rows in each regime. "
                "Columns count from 0, the constant included; choose another, or lower trim."
            )

    def __call__(self, y: Floats, X: Floats, taus: Floats) -> Floats:
        order = canonical_order(self._variable(X), y)
        design = X if self.is_regressor else np.delete(X, self.column, axis=1)
        q, design, (n, p) = X[order, self.column], design[order], design.shape
        problem, cuts = Problem(y[order], design), self._cuts(q, p)
        if cuts.size == 0:
            fitted = problem.solve(taus).coef @ design.T
        else:
            starts = np.concatenate([np.zeros_like(cuts), cuts[::-1]])
            fits = problem.solve_ranges(taus, starts, np.append(cuts, np.full_like(cuts, n)))
            best = first_minimum(fits.loss[:, : cuts.size] + fits.loss[:, : cuts.size - 1 : -1])
            low, high = (fits.coef[np.arange(taus.size), k] @ design.T for k in (best, -1 - best))
            fitted = np.where(np.arange(n) < cuts[best, None], low, high)
        return np.asarray(fitted[:, np.argsort(order)])

    def _variable(self, X: Floats) -> Floats:
        if X.shape[1] == 1 and not self.is_regressor:
            raise InputError("With is_regressor=False, X needs a second column; add a constant.")
        return X[:, check_count(self.column, "column", 0, X.shape[1] - 1)]

    def _cuts(self, ordered_q: Floats, p: int) -> Ints:
        n = ordered_q.size
        least = max(np.ceil(self.trim * n - 1e-9), p + 1)
        cuts = np.flatnonzero(np.diff(ordered_q) > tie_width(ordered_q)) + 1
        return np.asarray(cuts[(cuts >= least) & (cuts <= n - least)])
