"""Slow, literal building blocks of the reference statistics. Nothing here imports qregime."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.linalg import inv
from numpy.testing import assert_allclose
from scipy.optimize import linprog
from scipy.stats import norm

LEVELS = (0.1, 0.05, 0.01)


@dataclass
class Fit:
    coef: np.ndarray
    residuals: np.ndarray
    loss: float
    rank_scores: np.ndarray
    signs: np.ndarray


def fit(y, X, tau):
    """Quantile regression through its dual: max y'ψ with X'ψ = 0 and τ − 1 ≤ ψ ≤ τ."""
    dual = linprog(
        -y, A_eq=X.T, b_eq=np.zeros(X.shape[1]), bounds=(tau - 1, tau), method="highs-ds"
    )
    assert dual.success
    coef = -dual.eqlin.marginals
    residuals = y - X @ coef
    residuals[np.abs(residuals) < 1e-9] = 0.0
    signs = tau - (residuals <= 0)
    return Fit(coef, residuals, float(residuals @ signs), dual.x, signs)


def probability_step(tau, n, rule="hall-sheather"):
    z = norm.ppf(tau)
    if rule == "bofinger":
        h = n ** (-1 / 5) * (4.5 * norm.pdf(z) ** 4 / (2 * z**2 + 1) ** 2) ** (1 / 5)
    else:
        shape = (1.5 * norm.pdf(z) ** 2 / (2 * z**2 + 1)) ** (1 / 3)
        h = n ** (-1 / 3) * norm.ppf(0.975) ** (2 / 3) * shape
    while not 0 < tau - h < tau + h < 1:
        h /= 2
    return h


def spread(values):
    lower, upper = np.percentile(values, [25, 75])
    return min(np.std(values, ddof=1), (upper - lower) / 1.34)


def kernel_width(residuals, tau, rule="hall-sheather"):
    h = probability_step(tau, len(residuals), rule)
    return (norm.ppf(tau + h) - norm.ppf(tau - h)) * spread(residuals)


def kernel_density(residuals, tau, width=None):
    return norm.pdf(residuals, scale=width or kernel_width(residuals, tau))


def quotient_density(y, X, tau, h):
    gaps = X @ (fit(y, X, tau + h).coef - fit(y, X, tau - h).coef)
    return np.array([2 * h / gap if gap > 1e-9 else 0.0 for gap in gaps])


def density(y, X, tau, se):
    if se == "ker":
        return kernel_density(fit(y, X, tau).residuals, tau)
    return quotient_density(y, X, tau, probability_step(tau, len(y)))


def standard_errors(y, X, tau, se="ker"):
    bread = inv(X.T @ np.diag(density(y, X, tau, se)) @ X)
    return np.sqrt(np.diag(tau * (1 - tau) * bread @ X.T @ X @ bread))


def random_numbers(kind, shape, draws, seed):
    """What a seed stands for: a stream of its own for every 128 draws, draws on the last axis."""
    chunks = []
    for chunk, start in enumerate(range(0, draws, 128)):
        stream = np.random.SFC64(np.random.SeedSequence(seed, spawn_key=(chunk,)))
        sample = getattr(np.random.Generator(stream), kind)
        chunks.append(sample((*shape, min(128, draws - start))))
    return np.concatenate(chunks, axis=-1)


def bridge_root(points):
    """The Cholesky factor of a Brownian bridge's covariance at increasing points."""
    return np.linalg.cholesky([[min(s, t) - s * t for s in points] for t in points])


def pvalue(statistic, draws):
    return (1 + sum(draw >= statistic * (1 - 1e-9) for draw in draws)) / (1 + len(draws))


def critical_value(draws, level, subsampling=False):
    """The least draw that a statistic must exceed for a p-value of at most ``level``."""
    for above, draw in reversed(list(enumerate(sorted(draws, reverse=True)))):
        share = above / len(draws) if subsampling else (1 + above) / (1 + len(draws))
        if share <= level + 1e-12:
            return draw
    return math.inf


def assert_joint_test(result, statistic, draws, subsampling=False):
    assert_allclose(result.statistic, statistic, rtol=1e-7)
    assert_allclose(result.pvalue, pvalue(statistic, draws), rtol=1e-12)
    for level in LEVELS:
        expected = critical_value(draws, level, subsampling)
        assert_allclose(result.critical_values[level], expected, rtol=1e-7)


def assert_test(result, statistics, draws, joint=np.max, subsampling=False):
    """Compare a whole result with each quantile's statistic and draws (quantiles × draws)."""
    assert_joint_test(result, joint(statistics), joint(draws, axis=0), subsampling)
    assert_allclose(result.statistics, statistics, rtol=1e-7)
    for k, own in enumerate(draws):
        assert_allclose(result.pvalues[k], pvalue(statistics[k], own), rtol=1e-12)
        for level in LEVELS:
            expected = critical_value(own, level, subsampling)
            assert_allclose(result.quantile_critical_values[level][k], expected, rtol=1e-7)
