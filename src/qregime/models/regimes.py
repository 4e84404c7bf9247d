"""Quantile fits of two regimes, which may share the coefficients of some regressors."""

from dataclasses import dataclass

import numpy as np

from qregime.core.arrays import Flags, Floats, Ints
from qregime.core.density import quotient_densities
from qregime.core.solver import Problem
from qregime.models.covariance import (
    Sandwich,
    sandwich_covariance,
    standard_errors,
    zero_density_notes,
)
from qregime.models.splits import Splits, fit_either_side, least_cuts


@dataclass(frozen=True)
class RegimeFits:
    """The axes are quantile and cut; then, for ``coef``, regime (low, high) and regressor."""

    coef: Floats
    loss: Floats


@dataclass(frozen=True)
class Part:
    """One regression of the model at a threshold, on ``rows`` of the sorted sample.

    ``to_regimes`` times its coefficients is its share of the low and the high regime's, stacked.
    """

    rows: slice
    y: Floats
    X: Floats
    to_regimes: Floats

    @property
    def terms(self) -> Flags:
        """Which of the stacked coefficients it estimates."""
        return np.asarray(self.to_regimes.any(axis=1))


def fit_regimes(splits: Splits, taus: Floats) -> RegimeFits:
    """Both regimes' fits at every threshold."""
    data = splits.data
    if splits.switching_basis is not None:
        first = np.zeros_like(splits.cuts)
        return fit_samples(data.y[None], data.X[None], splits.switches, taus, first, splits.cuts)
    low, high = fit_either_side(data.problem, taus, splits.cuts)
    return RegimeFits(np.stack([low.coef, high.coef], axis=2), low.loss + high.loss)


def fit_samples(
    y: Floats, X: Floats, switches: Flags, taus: Floats, samples: Ints, cuts: Ints
) -> RegimeFits:
    """The fits of sample ``samples[i]`` with its first ``cuts[i]`` rows in the low regime.

    y is samples × rows, and X samples × rows × regressors. They are laid end to end in one
    problem, so that each fit is a range of its rows, and starts from the fit before it.
    """
    _, n, p = X.shape
    if switches.all():
        first, count = samples * n, cuts.size
        starts = np.append(first, (first + cuts)[::-1])
        stops = np.append(first + cuts, (first + n)[::-1])
        fits = Problem(y.ravel(), X.reshape(-1, p)).solve_ranges(taus, starts, stops)
        low, high = slice(count), slice(None, count - 1, -1)
        coef = np.stack([fits.coef[:, low], fits.coef[:, high]], axis=2)
        return RegimeFits(coef, fits.loss[:, low] + fits.loss[:, high])
    # Each row stands twice: as it is in the high regime, and n rows later as it is in the low one.
    # The n rows from the cut on then hold every row once, in the regime that the cut gives it.
    twice = regime_design(np.concatenate([X, X], axis=1), switches, np.arange(2 * n) >= n)
    problem = Problem(np.hstack([y, y]).ravel(), twice.reshape(-1, twice.shape[-1]))
    starts = 2 * n * samples + cuts
    fits = problem.solve_ranges(taus, starts, starts + n)
    coef = fits.coef @ regime_map(switches).T
    return RegimeFits(coef.reshape(taus.size, cuts.size, 2, p), fits.loss)


def best_splits(
    y: Floats, X: Floats, switches: Flags, taus: Floats, allowed: Flags, common: bool
) -> tuple[Ints, Floats]:
    """The cut of least loss, and its coefficients, for each sample and quantile.

    The samples are as in `fit_samples`. ``allowed`` is samples × cuts, with a cut for each.
    """
    samples, cuts = np.nonzero(allowed)
    fits = fit_samples(y, X, switches, taus, samples, cuts)
    losses, places = np.full((taus.size, *allowed.shape), np.inf), np.zeros(allowed.shape, int)
    losses[:, samples, cuts], places[samples, cuts] = fits.loss, np.arange(cuts.size)
    best = least_cuts(losses, common).T
    return best, fits.coef[np.arange(taus.size), np.take_along_axis(places, best, axis=1)]


def regime_design(X: Floats, switches: Flags, is_low: Flags) -> Floats:
    """X, and then its switching columns in the low regime alone."""
    return np.concatenate([X, X[..., switches] * is_low[:, None]], axis=-1)


def regime_map(switches: Flags) -> Floats:
    """Turns the coefficients of `regime_design` into the low regime's and then the high one's."""
    identity = np.eye(switches.size)
    return np.block([[identity, identity[:, switches]], [identity, 0 * identity[:, switches]]])


def parts_at(splits: Splits, cut: int) -> list[Part]:
    """The model at a threshold: a regression for each regime, or one if they share anything."""
    y, X, (n, p) = splits.data.y, splits.data.X, splits.Q.shape
    if splits.switching_basis is not None:
        design = regime_design(X, splits.switches, np.arange(n) < cut)
        return [Part(slice(n), y, design, regime_map(splits.switches))]
    return [
        Part(rows, y[rows], X[rows], np.eye(2 * p, p, -k * p))
        for k, rows in enumerate((slice(cut), slice(cut, n)))
    ]


def residuals_and_errors(
    splits: Splits, cuts: Ints, taus: Floats, se: Sandwich | None
) -> tuple[Floats, Floats]:
    """At each quantile's cut: the sorted rows' residuals, and standard errors as regimes × p."""
    n, p = splits.Q.shape
    residuals, errors = np.empty((taus.size, n)), np.full((taus.size, 2 * p), np.nan)
    for cut in set(cuts.tolist()):
        for part in parts_at(splits, cut):
            problem = Problem(part.y, part.X)
            for k in np.flatnonzero(cuts == cut):
                tau = taus[k : k + 1]
                residuals[k, part.rows] = own = problem.solve(tau).residuals
                if se:
                    covariance = sandwich_covariance(part.y, part.X, own, tau, se, "hall-sheather")
                    loadings = part.to_regimes[part.terms]
                    errors[k, part.terms] = standard_errors(loadings @ covariance[0] @ loadings.T)
    return residuals, errors.reshape(taus.size, 2, p)


def regime_nid_notes(splits: Splits, cuts: Ints, taus: Floats) -> tuple[str, ...]:
    """`covariance.nid_notes` for the rows of both regimes, at each quantile's cut."""
    counts = np.zeros_like(cuts)
    for k, cut in enumerate(cuts):
        for part in parts_at(splits, cut):
            densities = quotient_densities(
                Problem(part.y, part.X), taus[k : k + 1], "hall-sheather"
            )
            counts[k] += (densities == 0).sum()
    return zero_density_notes(counts, splits.q.size, taus)
