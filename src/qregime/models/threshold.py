"""Two-regime threshold quantile regression (Galvao, Montes-Rojas and Olmo, 2009)."""

import math
from dataclasses import dataclass
from typing import Any, get_args

import numpy as np
import pandas as pd

from qregime.core.arrays import Floats, Ints
from qregime.core.density import gaussian_densities, residual_bandwidths
from qregime.core.inputs import (
    DECILES,
    Data,
    Quantiles,
    as_regression,
    as_taus,
    as_vector,
    check_option,
    check_share,
    index_of,
    per_quantile,
)
from qregime.core.result import Result
from qregime.core.solver import Problem
from qregime.core.threads import single_threaded_blas
from qregime.core.ties import tie_width
from qregime.errors import InputError, UnsuitableDataError
from qregime.models.covariance import (
    Sandwich,
    missing_error_notes,
    sandwich_covariance,
    standard_errors,
)
from qregime.models.linear import coefficient_frame, matching_design
from qregime.models.splits import Grid, Splits, candidate_splits, first_minimum


@dataclass(frozen=True, repr=False, eq=False)
class ThresholdFit(Result):
    """A threshold and two regimes at each quantile; the low regime is q ≤ threshold.

    ``loss_profile`` (quantiles × ``grid``) is the least loss at each threshold tried, and
    ``coef_profile`` (quantiles × grid × 2 × p) both regimes' coefficients there. ``interval``
    spans the thresholds whose loss is at most ``interval_loss``.
    """

    threshold: Floats
    interval: Floats
    loss: Floats
    coef_low: Floats
    coef_high: Floats
    std_errors_low: Floats
    std_errors_high: Floats
    n_low: Ints
    residuals: Floats
    grid: Floats
    loss_profile: Floats
    coef_profile: Floats
    interval_loss: Floats
    variable: str
    taus: Floats
    names: tuple[str, ...]
    index: pd.Index
    settings: dict[str, Any]
    notes: tuple[str, ...] = ()

    def predict(self, X: Data, q: Data) -> Floats:
        """The conditional quantiles of the rows of ``X``, as quantiles × rows."""
        design = matching_design(X, self.names)
        values = as_vector(q, "q", index_of(X), len(design))
        is_low = values <= self.threshold[:, None] + tie_width(values)
        return np.where(is_low, self.coef_low @ design.T, self.coef_high @ design.T)

    def to_frame(self) -> pd.DataFrame:
        """One row for each quantile, regime and coefficient."""
        regimes = {
            "low": (self.coef_low, self.std_errors_low, self.n_low),
            "high": (self.coef_high, self.std_errors_high, len(self.index) - self.n_low),
        }
        p = len(self.names)
        frame = pd.concat(
            coefficient_frame(coef, errors, self.taus, self.names).assign(
                regime=regime,
                n=np.repeat(rows, p),
                threshold=np.repeat(self.threshold, p),
                threshold_lower=np.repeat(self.interval[:, 0], p),
                threshold_upper=np.repeat(self.interval[:, 1], p),
            )
            for regime, (coef, errors, rows) in regimes.items()
        )
        ordered = frame[["tau", "regime", *frame.columns.drop(["tau", "regime"])]]
        return ordered.sort_values("tau", kind="stable", ignore_index=True)

    def _headline(self) -> list[str]:
        return [
            "Threshold quantile regression",
            f"{len(self.index)} rows; the low regime is {self.variable} <= threshold",
        ]


@single_threaded_blas
def threshold_regression(
    y: Data,
    X: Data,
    q: Data,
    taus: Quantiles = DECILES,
    trim: float = 0.15,
    *,
    threshold: Data | None = None,
    grid: Grid = None,
    se: Sandwich | None = "ker",
    level: float = 0.95,
) -> ThresholdFit:
    """Fit Q(τ) = x'θ₁(τ)·1(q ≤ γ(τ)) + x'θ₂(τ)·1(q > γ(τ)), choosing γ(τ) by least check loss.

    Parameters
    ----------
    y, X, taus
        As in `quantile_regression`.
    q
        The threshold variable. Given several columns (lags 1 to d, to search the delay), the
        one with the least loss summed over the quantiles is used.
    trim
        Each regime keeps at least ⌈trim·n⌉ rows. Tied values of q are never separated.
    threshold
        A known threshold, or one for each quantile, in place of the search.
    grid
        None searches every admissible threshold; a count, that many, evenly spaced in rank; a
        list, those values, whatever ``trim`` is.
    se
        Standard errors within each regime, with the threshold taken as known; None skips them.
    level
        Of the threshold's interval, which inverts 2f·(loss(γ) − least loss) / (τ(1 − τ)) against
        −2·log(1 − √level), with f the error density near the threshold (after Hansen, 2000).
        It means nothing unless a test finds a threshold.
    """
    quantiles, data = as_taus(taus), as_regression(y, X)
    check_option(se, "se", (*get_args(Sandwich), None))
    check_share(level, "level")
    known = None if threshold is None else per_quantile(threshold, "threshold", quantiles)
    if known is not None and grid is not None:
        raise InputError("Give either a known threshold or a grid to search, not both.")
    candidates = candidate_splits(data, q, trim, grid if known is None else known)
    regime_fits = [splits.fit_regimes(quantiles) for splits in candidates]
    profiles = [low.loss + high.loss for low, high in regime_fits]
    (n, p), count = data.X.shape, quantiles.size
    choices = [
        first_minimum(profile) if known is None else known_positions(splits, known)
        for splits, profile in zip(candidates, profiles, strict=True)
    ]
    totals = [own[np.arange(count), at].sum() for own, at in zip(profiles, choices, strict=True)]
    best = int(first_minimum(np.array(totals)))
    splits, profile, chosen = candidates[best], profiles[best], choices[best]

    coef_profile = np.stack([fits.coef for fits in regime_fits[best]], axis=2)
    coef, loss = coef_profile[np.arange(count), chosen], profile[np.arange(count), chosen]
    errors, residuals = np.full((count, 2, p), np.nan), np.empty((count, n))
    for k, cut in enumerate(splits.cuts[chosen]):
        for regime, rows in enumerate((slice(cut), slice(cut, n))):
            part, tau = (splits.data.y[rows], splits.data.X[rows]), quantiles[k : k + 1]
            own = Problem(*part).solve(tau).residuals
            residuals[k, rows] = own[0]
            if se:
                covariance = sandwich_covariance(*part, own, tau, se, "hall-sheather")
                errors[k, regime] = standard_errors(covariance)[0]

    thresholds = splits.thresholds[chosen]
    interval, interval_loss = np.column_stack([thresholds, thresholds]), loss.copy()
    if known is None:
        for k, cut in enumerate(splits.cuts[chosen]):
            jump = splits.data.X @ (coef[k, 0] - coef[k, 1])
            interval_loss[k] += _loss_margin(residuals[k], jump, cut, quantiles[k], level)
            inside = np.flatnonzero(profile[k] <= interval_loss[k] * (1 + 1e-11))
            # Every value up to the next observed one splits the rows in the same way.
            interval[k] = splits.thresholds[inside[0]], splits.q[splits.cuts[inside[-1]]]
    return ThresholdFit(
        threshold=thresholds,
        interval=interval,
        loss=loss,
        coef_low=coef[:, 0],
        coef_high=coef[:, 1],
        std_errors_low=errors[:, 0],
        std_errors_high=errors[:, 1],
        n_low=splits.cuts[chosen],
        residuals=residuals[:, np.argsort(splits.order)],
        grid=splits.thresholds,
        loss_profile=profile,
        coef_profile=coef_profile,
        interval_loss=interval_loss,
        variable=splits.variable,
        taus=quantiles,
        names=data.names,
        index=data.labels,
        settings={"trim": trim, "se": se, "level": level, "known_threshold": known is not None},
        notes=missing_error_notes(errors) if se else ("No standard errors were asked for.",),
    )


def known_positions(splits: Splits, known: Floats) -> Ints:
    if (unusable := np.setdiff1d(known, splits.thresholds)).size:
        raise UnsuitableDataError(
            f"The threshold {unusable[0]:g} leaves a regime with too few rows, or with collinear "
            f"regressors. {splits.variable} runs from {splits.q[0]:g} to {splits.q[-1]:g}."
        )
    return np.searchsorted(splits.thresholds, known)


def _loss_margin(residuals: Floats, jump: Floats, cut: int, tau: float, level: float) -> float:
    """How far above its minimum the loss at the true threshold may lie, at this level.

    The density is that of the rows near the cut, weighted by the squared gap between the regimes.
    Each side has its own; the lower of the two gives the wider, safer interval.
    """
    n, densities = residuals.size, []
    nearness = np.exp(-0.5 * np.minimum(((np.arange(n) - cut + 0.5) / (0.5 * n**0.8)) ** 2, 400))
    for rows in (slice(cut), slice(cut, n)):
        own, weights = residuals[None, rows], (nearness * jump**2)[rows]
        if own.any():
            kernel = gaussian_densities(own, residual_bandwidths(own, np.array([tau])))[0]
            densities.append(np.average(kernel, weights=weights if weights.any() else None))
    critical = -2 * math.log(1 - math.sqrt(level))
    return float(critical * tau * (1 - tau) / (2 * min(densities, default=math.inf)))
