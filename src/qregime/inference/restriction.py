"""The Wald test of linear restrictions at a known threshold (Galvao et al., 2009, eq. 15)."""

from typing import get_args

import numpy as np

from qregime.core.arrays import Floats
from qregime.core.inputs import (
    DECILES,
    Data,
    Quantiles,
    as_numbers,
    as_regression,
    as_taus,
    as_vector,
    check_option,
    per_quantile,
)
from qregime.core.linalg import whiten
from qregime.core.solver import Problem
from qregime.core.threads import single_threaded_blas
from qregime.core.ties import tie_notes
from qregime.errors import InputError, UnsuitableDataError
from qregime.inference.result import LEVELS, TestResult
from qregime.models.covariance import Sandwich, influence_factors, quantile_covariance
from qregime.models.splits import candidate_splits
from qregime.models.threshold import known_positions


@single_threaded_blas
def restriction_test(
    y: Data,
    X: Data,
    q: Data,
    taus: Quantiles = DECILES,
    *,
    threshold: Data,
    R: Data | None = None,
    r: Data | None = None,
    se: Sandwich = "ker",
) -> TestResult:
    """Test R·θ(τ) = r, where θ stacks the low regime's coefficients and then the high one's.

    At each quantile the statistic is χ² with as many degrees of freedom as R has rows. The joint
    test stacks the quantiles, with the covariance between them. By default R = (I, −I) and
    r = 0: equal regimes. That null needs a threshold chosen without looking at the data; with an
    estimated one, use `threshold_test`.
    """
    from scipy.special import chdtrc, chdtri

    quantiles, data = as_taus(taus), as_regression(y, X)
    check_option(se, "se", get_args(Sandwich))
    known = per_quantile(threshold, "threshold", quantiles)
    as_vector(q, "q")
    (splits,) = candidate_splits(data, q, 0.15, known)
    n, p = data.X.shape
    matrix, target = _restrictions(R, r, p)
    gaps, influences, residuals = [], [], np.empty((quantiles.size, n))
    for k, cut in enumerate(splits.cuts[known_positions(splits, known)]):
        tau, theta, influence = quantiles[k : k + 1], np.empty((2, p)), np.zeros((2, p, n))
        for regime, rows in enumerate((slice(cut), slice(cut, n))):
            response, design = splits.data.y[rows], splits.data.X[rows]
            fit = Problem(response, design).solve(tau)
            residuals[k, rows] = fit.residuals[0]
            factor = influence_factors(response, design, fit.residuals, tau, se, "hall-sheather")
            theta[regime], influence[regime, :, rows] = fit.coef[0], factor[0] @ whiten(design)[0].T
        gaps.append(matrix @ theta.ravel() - target)
        influences.append(matrix @ influence.reshape(2 * p, n))
    stacked, m = np.vstack(influences), len(matrix)
    if np.isnan(stacked).any():
        raise UnsuitableDataError(
            "A regime has too few rows near its fit to estimate a covariance. Use a more central "
            "threshold or quantile."
        )
    bridge = quantile_covariance(quantiles)
    covariance = (stacked @ stacked.T) * np.kron(bridge, np.ones((m, m)))
    blocks = [slice(k * m, (k + 1) * m) for k in range(quantiles.size)]
    each = np.array([_wald(gap, covariance[b, b]) for gap, b in zip(gaps, blocks, strict=True)])
    joint, degrees = _wald(np.concatenate(gaps), covariance), m * quantiles.size
    return TestResult(
        name="Wald test at a known threshold",
        null="The two regimes have the same coefficients."
        if R is None and r is None
        else "Rθ = r.",
        n=n,
        statistic=joint,
        pvalue=float(chdtrc(degrees, joint)),
        critical_values={level: float(chdtri(degrees, level)) for level in LEVELS},
        taus=quantiles,
        statistics=each,
        pvalues=chdtrc(m, each),
        quantile_critical_values={level: np.full(each.size, chdtri(m, level)) for level in LEVELS},
        settings={"threshold": known.tolist(), "restrictions": m, "se": se},
        notes=tie_notes(residuals, 2 * p, "For equal regimes, use threshold_test."),
    )


def _restrictions(R: Data | None, r: Data | None, p: int) -> tuple[Floats, Floats]:
    matrix = np.hstack([np.eye(p), -np.eye(p)]) if R is None else np.atleast_2d(as_numbers(R, "R"))
    if matrix.shape[1:] != (2 * p,) or matrix.size == 0 or not np.isfinite(matrix).all():
        raise InputError(f"R must have finite rows of {2 * p} columns: {p} for each regime.")
    if np.linalg.matrix_rank(matrix) < len(matrix):
        raise InputError("R has rows that follow from the others; drop them.")
    target = np.zeros(len(matrix)) if r is None else np.atleast_1d(as_numbers(r, "r"))
    if target.shape != (len(matrix),) or not np.isfinite(target).all():
        raise InputError(f"r must have a finite value for each of R's {len(matrix)} rows.")
    return matrix, target


def _wald(gap: Floats, covariance: Floats) -> float:
    errors = np.sqrt(np.diag(covariance))
    return float(
        gap / errors @ np.linalg.solve(covariance / np.outer(errors, errors), gap / errors)
    )
