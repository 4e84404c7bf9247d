"""The least-squares threshold model (SETAR), which the quantile model is compared with."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from qregime.core.arrays import Floats, floats
from qregime.core.inputs import Data, as_numbers, as_regression
from qregime.core.linalg import inverses
from qregime.core.result import Result
from qregime.core.threads import single_threaded_blas
from qregime.errors import InputError
from qregime.models.splits import Grid, Splits, candidate_splits, first_minimum


@dataclass(frozen=True, repr=False, eq=False)
class MeanThresholdFit(Result):
    """A threshold in the mean, and the model without one. Losses are sums of squares."""

    threshold: float
    loss: float
    coef_low: Floats
    coef_high: Floats
    coef_linear: Floats
    std_errors_low: Floats
    std_errors_high: Floats
    std_errors_linear: Floats
    n_low: int
    n: int
    grid: Floats
    loss_profile: Floats
    variable: str
    names: tuple[str, ...]
    notes: tuple[str, ...] = ()

    def to_frame(self) -> pd.DataFrame:
        """One row a coefficient, for the regimes ``low`` and ``high`` and the ``linear`` model."""
        p = len(self.names)
        return pd.DataFrame(
            {
                "regime": np.repeat(["low", "high", "linear"], p),
                "term": self.names * 3,
                "coef": np.r_[self.coef_low, self.coef_high, self.coef_linear],
                "std_error": np.r_[
                    self.std_errors_low, self.std_errors_high, self.std_errors_linear
                ],
                "n": np.repeat([self.n_low, self.n - self.n_low, self.n], p),
            }
        )

    def _headline(self) -> list[str]:
        return [
            "Least-squares threshold regression",
            f"{self.n} rows; the low regime is {self.variable} <= {self.threshold:.4g}",
        ]


def regime_corrections(splits: Splits) -> tuple[Floats, Floats, Floats]:
    """The linear model's residuals; each regime's (Q'Q)⁻¹, and its coefficients on them.

    Working on those residuals, in whitened regressors, avoids subtracting large sums.
    """
    Q, y = splits.Q, splits.data.y
    residuals = y - Q @ (Q.T @ y)
    bread, _ = inverses(np.stack([splits.low_grams, np.eye(Q.shape[1]) - splits.low_grams]))
    below = np.cumsum(Q * residuals[:, None], axis=0)[splits.cuts - 1]
    corrections = (bread @ np.stack([below, -below])[..., None])[..., 0]
    return floats(residuals), bread, floats(corrections)


def _loss_profile(splits: Splits) -> Floats:
    residuals, _, corrections = regime_corrections(splits)
    grams = np.stack([splits.low_grams, np.eye(splits.Q.shape[1]) - splits.low_grams])
    explained = np.einsum("rga,rgab,rgb->g", corrections, grams, corrections)
    return np.asarray(np.maximum(residuals @ residuals - explained, 0.0))


def _least_squares(y: Floats, X: Floats) -> tuple[Floats, Floats]:
    """Coefficients, and White's (HC0) standard errors."""
    Q, R = np.linalg.qr(X)
    influence = np.linalg.solve(R, Q.T)
    coef = influence @ y
    return coef, np.sqrt(influence**2 @ (y - X @ coef) ** 2)


@single_threaded_blas
def mean_threshold_regression(
    y: Data,
    X: Data,
    q: Data,
    trim: float = 0.15,
    *,
    threshold: float | None = None,
    grid: Grid = None,
) -> MeanThresholdFit:
    """Fit two regimes by least squares (Hansen, 1997), with White's standard errors.

    The arguments are those of `threshold_regression`.
    """
    data = as_regression(y, X)
    if threshold is not None and grid is not None:
        raise InputError("Give either a known threshold or a grid to search, not both.")
    if threshold is not None:
        grid = as_numbers(threshold, "threshold").ravel()
        if grid.size != 1 or not np.isfinite(grid[0]):
            raise InputError("threshold must be one finite number; to search several, use grid.")
    candidates = candidate_splits(data, q, trim, grid)
    profiles = [_loss_profile(splits) for splits in candidates]
    best = int(first_minimum(np.array([profile.min() for profile in profiles])))
    splits, profile = candidates[best], profiles[best]
    chosen = int(first_minimum(profile))
    cut = int(splits.cuts[chosen])
    low, high, linear = (
        _least_squares(splits.data.y[rows], splits.data.X[rows])
        for rows in (slice(cut), slice(cut, None), slice(None))
    )
    return MeanThresholdFit(
        threshold=float(splits.thresholds[chosen]),
        loss=float(profile[chosen]),
        coef_low=low[0],
        coef_high=high[0],
        coef_linear=linear[0],
        std_errors_low=low[1],
        std_errors_high=high[1],
        std_errors_linear=linear[1],
        n_low=cut,
        n=data.y.size,
        grid=splits.thresholds,
        loss_profile=profile,
        variable=splits.variable,
        names=data.names,
    )
