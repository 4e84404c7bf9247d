"""Quantile local projections: the linear model's coefficients by horizon, with their errors."""

import numpy as np

from qregime.core.arrays import Floats, Ints
from qregime.core.density import gaussian_densities, residual_bandwidths
from qregime.core.linalg import inverses, whiten
from qregime.core.solver import Problem
from qregime.forecasting.history import Pairs


def local_projection(pairs: Pairs, rows: Ints, taus: Floats) -> tuple[Floats, Floats]:
    """Coefficients and standard errors, as quantiles × terms; NaN errors where none exist.

    The errors are Powell's kernel sandwich. The targets of rows fewer than a horizon apart
    overlap, so their scores' autocovariances are added, unless that would narrow the band.
    """
    y, X = pairs.target[rows], pairs.X[rows]
    problem = Problem(y, X)
    fit = problem.solve(taus)
    errors = np.full_like(fit.coef, np.nan)
    if problem.collinear_columns.size or not fit.residuals.any(axis=1).all():
        return fit.coef, errors
    densities = gaussian_densities(fit.residuals, residual_bandwidths(fit.residuals, taus))
    Q, R = whiten(X)
    breads, regular = inverses(np.stack([(Q.T * density) @ Q for density in densities]))
    # Each row overlaps with the rows from `nearest` up to itself.
    nearest = np.searchsorted(rows, rows - pairs.horizon, side="right")
    for k in np.flatnonzero(regular):
        leverage = Q @ breads[k] @ np.linalg.inv(R).T
        influence = leverage * fit.rank_scores[k][:, None]
        sums = np.vstack([np.zeros(X.shape[1]), influence.cumsum(axis=0)])
        overlap = 2 * (influence * (sums[:-1] - sums[nearest])).sum(axis=0)
        alone = taus[k] * (1 - taus[k]) * (leverage**2).sum(axis=0)
        errors[k] = np.sqrt(alone + np.maximum(overlap, 0))
    return fit.coef, errors
