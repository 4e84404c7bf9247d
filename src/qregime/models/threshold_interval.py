"""The interval for a threshold, from the loss near its minimum (after Hansen, 2000)."""

import math

import numpy as np

from qregime.core.arrays import Floats, Ints
from qregime.core.density import gaussian_densities, residual_bandwidths
from qregime.models.covariance import quantile_covariance
from qregime.models.regimes import RegimeFits
from qregime.models.splits import Splits


def threshold_intervals(
    splits: Splits,
    fits: RegimeFits,
    chosen: Ints,
    residuals: Floats,
    taus: Floats,
    level: float,
    common: bool,
) -> tuple[Floats, Floats]:
    """Each quantile's interval, and the loss that bounds it.

    The quantiles of a ``common`` threshold share one interval, and each takes an equal part of
    its margin.
    """
    each = np.arange(taus.size)
    coef, limits = fits.coef[each, chosen], fits.loss[each, chosen]
    jumps = np.array([splits.data.X @ (low - high) for low, high in coef])
    intervals = np.empty((taus.size, 2))
    for group in [slice(taus.size)] if common else [slice(k, k + 1) for k in each]:
        cut = splits.cuts[chosen[group][0]]
        margin = _loss_margin(residuals[group], jumps[group], cut, taus[group], level)
        limits[group] += margin / taus[group].size
        inside = np.flatnonzero(fits.loss[group].sum(axis=0) <= limits[group].sum() * (1 + 1e-11))
        # Every value up to the next observed one splits the rows in the same way.
        intervals[group] = splits.thresholds[inside[0]], splits.q[splits.cuts[inside[-1]]]
    return intervals, limits


def _loss_margin(residuals: Floats, jumps: Floats, cut: int, taus: Floats, level: float) -> float:
    """How far above its minimum the loss at the true threshold may lie, at this level.

    The loss is summed over ``taus``. ``residuals`` and the gaps between the regimes, ``jumps``,
    are quantiles × rows. On either side of the true threshold that loss is a random walk with
    variance σ² and drift μ a row, whose deepest dip is exponential with mean σ²/(2μ). Both come
    from the rows near the cut. Each side has its own; the larger gives the wider, safer interval.
    """
    n, margins = residuals.shape[1], []
    nearness = np.exp(-0.5 * np.minimum(((np.arange(n) - cut + 0.5) / (0.5 * n**0.8)) ** 2, 400))
    critical = -2 * math.log(1 - math.sqrt(level))
    for rows in (slice(cut), slice(cut, n)):
        # A regime that a quantile fits exactly says nothing of the density.
        if not (noisy := residuals[:, rows].any(axis=1)).any():
            continue
        own, gaps, near = residuals[noisy, rows], jumps[noisy, rows], nearness[rows]
        densities = gaussian_densities(own, residual_bandwidths(own, taus[noisy]))
        if not (weights := near * gaps**2).any():
            gaps, near, weights = np.ones_like(own), np.ones_like(near), np.ones_like(own)
        density = (densities * weights).sum() / weights.sum()
        if taus.size == 1:
            spread = critical * taus[0] * (1 - taus[0])
        else:
            variance = (quantile_covariance(taus[noisy]) * ((gaps * near) @ gaps.T)).sum()
            spread = critical * variance / weights.sum()
        margins.append(float(spread / (2 * density)))
    return max(margins, default=0.0)
