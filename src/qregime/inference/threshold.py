"""Tests of linearity against a threshold of unknown value, in quantiles."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal, get_args

import numpy as np
import pandas as pd

from qregime.core.arrays import Flags, Floats, floats
from qregime.core.density import (
    BandwidthRule,
    gaussian_densities,
    quantile_bandwidths,
    require_noise,
    residual_bandwidths,
    uniform_densities,
)
from qregime.core.inputs import (
    DECILES,
    Data,
    Quantiles,
    as_regression,
    as_taus,
    check_count,
    check_option,
)
from qregime.core.linalg import inverse_roots, inverses, running_grams
from qregime.core.running_sums import split_grams
from qregime.core.solver import Solution
from qregime.core.streams import Seed, resolve_seed
from qregime.core.threads import single_threaded_blas
from qregime.core.ties import sign_scores, tie_notes
from qregime.errors import InputError, UnsuitableDataError
from qregime.inference.multipliers import PathForm, simulate_paths
from qregime.inference.result import Process, TestResult, simulated_result, with_related
from qregime.models.splits import Grid, Splits, candidate_splits

Functional = Literal["sup", "ave"]
Density = Literal["gaussian", "uniform", "quotient"]


@dataclass(frozen=True)
class ThresholdPaths:
    """A statistic over quantiles × thresholds, where it is defined, and how to simulate it."""

    values: Floats
    defined: Flags
    forms: list[PathForm]


@single_threaded_blas
def threshold_test(
    y: Data,
    X: Data,
    q: Data,
    taus: Quantiles = DECILES,
    method: Literal["score", "wald"] = "score",
    functional: Functional = "sup",
    *,
    trim: float = 0.15,
    grid: Grid = None,
    density: Density | None = None,
    bandwidth: BandwidthRule | Data = "hall-sheather",
    residuals: Literal["linear", "regimes"] = "linear",
    multipliers: Literal["uniform", "gaussian"] = "uniform",
    draws: int = 999,
    seed: Seed = 0,
) -> TestResult:
    """Test that the quantiles are linear in X, against two regimes split by a threshold in q.

    Parameters
    ----------
    y, X, q, taus, trim, grid
        As in `threshold_regression`. Given several columns of q, the statistic is the largest
        over them, and the p-value allows for that search.
    method
        ``"score"`` (recommended) fits only the linear model. With its rank scores ψ,
        M = X·1(q ≤ γ) and Z = M − X(X'FX)⁻¹X'FM, it is ψ'Z(Z'Z)⁻¹Z'ψ / (τ(1 − τ)).
        ``"wald"`` compares the two regimes' coefficients. As it stands it is the test of Galvao,
        Kato, Montes-Rojas and Olmo (2014); with ``density="quotient", multipliers="gaussian"``,
        that of Galvao, Montes-Rojas and Olmo (2009).
    functional
        The supremum or the average over thresholds. The joint test takes the supremum of either
        over quantiles. The other functional is in the result's ``related``.
    density
        How F is estimated: a ``"gaussian"`` (the default for the score) or ``"uniform"`` (for
        Wald) kernel on the linear model's residuals; or, for Wald, difference ``"quotient"``s
        between each regime's fits at τ ± h.
    bandwidth
        A rule, or kernel widths in the units of y.
    residuals
        Whose residuals the kernel weighs: the ``"linear"`` model's, as Galvao et al. (2014)
        recommend, or, for Wald, those of the two ``"regimes"`` at each threshold, which comes
        closer to their simulated power, but can reject too often.
    multipliers
        Draws replace ψ by τ − 1(U ≤ τ), or by the linear model's ψ times a standard normal.
    """
    quantiles, data = as_taus(taus), as_regression(y, X)
    check_option(method, "method", ("score", "wald"))
    check_option(functional, "functional", get_args(Functional))
    check_option(multipliers, "multipliers", ("uniform", "gaussian"))
    check_option(density, "density", (*get_args(Density), None))
    density = density or ("gaussian" if method == "score" else "uniform")
    if density == "quotient" and (method == "score" or not isinstance(bandwidth, str)):
        raise InputError("density='quotient' needs method='wald' and a bandwidth rule.")
    check_option(residuals, "residuals", ("linear", "regimes"))
    if residuals == "regimes" and (method == "score" or density == "quotient"):
        raise InputError("residuals='regimes' needs method='wald' and a kernel density.")
    draws, seed = check_count(draws, "draws", 1), resolve_seed(seed)
    candidates = candidate_splits(data, q, trim, grid)

    paths = []
    for splits in candidates:
        null_fit = splits.data.problem.solve(quantiles)
        require_noise(null_fit.residuals)
        if density == "quotient":
            widths = quantile_bandwidths(quantiles, data.y.size, bandwidth)
            hessians = _quotient_hessians(splits, quantiles, widths)
        else:
            widths = residual_bandwidths(null_fit.residuals, quantiles, bandwidth)
            kernel = gaussian_densities if density == "gaussian" else uniform_densities
            if residuals == "regimes":
                hessians = _regime_hessians(splits, quantiles, kernel, bandwidth)
            else:
                hessians = _kernel_hessians(splits, kernel(null_fit.residuals, widths))
        if method == "score":
            found = _score_paths(splits, quantiles, hessians, null_fit)
        else:
            found = _wald_paths(splits, quantiles, hessians)
        if multipliers == "gaussian":
            scores = sign_scores(null_fit, quantiles, True)
            forms = [
                replace(form, terms=form.terms * own[:, None], tau=0.0)
                for form, own in zip(found.forms, scores, strict=True)
            ]
            found = replace(found, forms=forms)
        paths.append(found)

    settings = {"method": method, "trim": trim, "density": density, "bandwidth": widths.tolist()}
    ties = tie_notes(null_fit.residuals, data.X.shape[1], "Use method='score'.")
    if residuals == "regimes":
        # A rule gives each threshold its own widths.
        rule = {"bandwidth": bandwidth} if isinstance(bandwidth, str) else {}
        settings |= {"residuals": residuals, **rule}
    return threshold_results(
        candidates,
        paths,
        functional,
        settings | {"multipliers": multipliers, "draws": draws, "seed": seed},
        title={"score": "rank-score", "wald": "Wald"}[method] + " test for a threshold",
        subject="The conditional quantiles are",
        taus=quantiles,
        cautions=ties if method == "wald" else (),
    )


def _kernel_hessians(splits: Splits, densities: Floats) -> Floats:
    """Q'FQ as regimes × quantiles × thresholds × p × p."""
    rows = np.append(splits.cuts, densities.shape[1]) - 1
    sums = np.stack([running_grams(splits.Q, density)[rows] for density in densities])
    return np.stack([sums[:, :-1], sums[:, -1:] - sums[:, :-1]])


def _regime_hessians(
    splits: Splits,
    taus: Floats,
    kernel: Callable[[Floats, Floats], Floats],
    bandwidth: BandwidthRule | Data,
) -> Floats:
    """As `_kernel_hessians`, from the residuals of the two-regime fit at each threshold."""
    (low, high), X, (n, p) = splits.fit_regimes(taus), splits.data.X, splits.Q.shape
    products = (splits.Q[:, :, None] * splits.Q[:, None, :]).reshape(n, -1)
    hessians = np.empty((2, taus.size, splits.cuts.size, p * p))
    for g, cut in enumerate(splits.cuts):
        fitted = np.hstack([low.coef[:, g] @ X[:cut].T, high.coef[:, g] @ X[cut:].T])
        residuals = splits.data.y - fitted
        densities = kernel(residuals, residual_bandwidths(residuals, taus, bandwidth))
        hessians[0, :, g] = densities[:, :cut] @ products[:cut]
        hessians[1, :, g] = densities[:, cut:] @ products[cut:]
    return hessians.reshape(2, taus.size, -1, p, p)


def _quotient_hessians(splits: Splits, taus: Floats, steps: Floats) -> Floats:
    below, above = splits.fit_regimes(taus - steps), splits.fit_regimes(taus + steps)
    gaps = np.stack([up.coef - down.coef for down, up in zip(below, above, strict=True)], axis=1)
    gaps, regressors = floats(gaps @ splits.R.T), floats(splits.Q.T)
    hessians = np.empty((*gaps.shape, gaps.shape[-1]))
    for k, step in enumerate(steps):
        split_grams(splits.data.y, regressors, splits.cuts, gaps[k], 2 * step, hessians[k])
    return hessians.swapaxes(0, 1)


def _uniform_forms(
    splits: Splits, taus: Floats, on_partial: Floats, on_total: Floats
) -> list[PathForm]:
    return [
        PathForm(splits.Q, splits.cuts, on_partial[k], on_total[k], tau)
        for k, tau in enumerate(taus)
    ]


def _score_paths(splits: Splits, taus: Floats, hessians: Floats, fit: Solution) -> ThresholdPaths:
    inverse, regular = inverses(hessians[0, :, :1] + hessians[1, :, :1])
    share = hessians[0] @ inverse
    crossed = share @ splits.low_grams
    roots, defined = inverse_roots(splits.low_grams - crossed - crossed.mT + share @ share.mT)
    roots *= (regular / np.sqrt(taus * (1 - taus))[:, None])[..., None, None]
    # X'ψ = 0, so the projection that the draws need drops out of the statistic.
    sums = np.cumsum(fit.rank_scores[..., None] * splits.Q, axis=1)[:, splits.cuts - 1]
    values = (np.einsum("kgab,kgb->kga", roots, sums) ** 2).sum(axis=-1)
    forms = _uniform_forms(splits, taus, roots, -roots @ share)
    return ThresholdPaths(values, defined & regular, forms)


def _wald_paths(splits: Splits, taus: Floats, hessians: Floats) -> ThresholdPaths:
    (low, high), regular = inverses(hessians)
    high_grams = np.eye(splits.Q.shape[1]) - splits.low_grams
    roots, defined = inverse_roots(low @ splits.low_grams @ low + high @ high_grams @ high)
    defined &= regular.all(axis=0)
    roots *= (defined / np.sqrt(taus * (1 - taus))[:, None])[..., None, None]
    fits = splits.fit_regimes(taus)
    differences = (fits[0].coef - fits[1].coef) @ splits.R.T
    values = (np.einsum("kgab,kgb->kga", roots, differences) ** 2).sum(axis=-1)
    forms = _uniform_forms(splits, taus, roots @ (low + high), -roots @ high)
    return ThresholdPaths(values, defined, forms)


def threshold_results(
    candidates: list[Splits],
    paths: list[ThresholdPaths],
    functional: str,
    settings: dict[str, Any],
    *,
    title: str,
    subject: str,
    taus: Floats,
    cautions: tuple[str, ...] = (),
    pooled_average: bool = False,
) -> TestResult:
    """Simulate the paths of all threshold variables, and take both functionals."""
    counts = np.array([path.defined.sum(axis=1) for path in paths])
    if not counts.any(axis=0).all():
        raise UnsuitableDataError(
            "At some quantile the regimes' covariance is singular at every threshold: too few "
            "rows lie near the fit. Use a larger trim, more central quantiles or the score test."
        )
    # A row takes the same multiplier whichever variable the rows are sorted by.
    position = np.argsort(candidates[0].order)
    forms = list(paths[0].forms)
    for splits, path in zip(candidates[1:], paths[1:], strict=True):
        rows = position[splits.order]
        forms += [replace(form, rows=rows) for form in path.forms]
    largest, summed = simulate_paths(forms, settings["draws"], settings["seed"])
    divisors = np.maximum(counts, 1)
    observed = {
        "sup": np.array([path.values.max(axis=1) for path in paths]),
        "ave": np.array([path.values.sum(axis=1) for path in paths]) / divisors,
    }
    simulated = {
        "sup": largest.reshape(*counts.shape, -1),
        "ave": summed.reshape(*counts.shape, -1) / divisors[..., None],
    }
    if pooled_average:
        shares = counts / counts.sum(axis=0)
        observed["ave"] = (observed["ave"] * shares).sum(axis=0, keepdims=True)
        simulated["ave"] = (simulated["ave"] * shares[..., None]).sum(axis=0, keepdims=True)
    notes = list(cautions)
    if undefined := sum(int((~path.defined).sum()) for path in paths):
        notes.append(
            f"{undefined} pairs of quantile and threshold were left out: too few rows of a regime "
            "lie near the fit to estimate its covariance."
        )
    variables = [splits.variable for splits in candidates]
    results = {}
    for name, statistics in observed.items():
        best = int(statistics.max(axis=1).argmax())
        splits, path = candidates[best], paths[best]
        values = np.where(path.defined, path.values, np.nan)
        results[name] = simulated_result(
            statistics.max(axis=0),
            simulated[name].max(axis=0),
            name=f"{name.capitalize()} {title}",
            null=f"{subject} linear, with no threshold in {' or '.join(variables)}.",
            n=splits.q.size,
            taus=taus,
            settings={"functional": name, "thresholds": splits.cuts.size, **settings},
            process=Process(values, pd.Index(splits.thresholds, name=splits.variable), "threshold"),
            notes=tuple(notes),
        )
    return with_related(results, functional)
