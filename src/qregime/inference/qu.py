"""Qu's (2008) tests for structural change, whose limits hold without serial dependence."""

import math
from dataclasses import replace
from typing import Literal

import numpy as np

from qregime.core.arrays import Floats
from qregime.core.density import quantile_bandwidths, quotient_densities, require_noise
from qregime.core.inputs import Regression
from qregime.core.linalg import inverses, whiten
from qregime.core.pillow import bridge_critical_value, bridge_pvalue, pillow_draws
from qregime.core.ties import sign_scores, tie_notes
from qregime.errors import UnsuitableDataError
from qregime.inference.result import (
    LEVELS,
    Process,
    TestResult,
    simulated_critical_values,
    simulated_pvalues,
    simulated_result,
)
from qregime.models.splits import fit_either_side
from qregime.models.subgradient import subgradient_paths

NULL = "The coefficients of the linear quantile model are constant over time."


def subgradient_test(
    data: Regression,
    taus: Floats,
    method: Literal["sq", "dq"],
    split_ties: bool,
    draws: int,
    seed: int,
) -> TestResult:
    """D(τ) for DQ, or D(τ)/√(τ(1 − τ)) for SQ; jointly, the largest over the quantiles."""
    n, p = data.X.shape
    fit = data.problem.solve(taus)
    require_noise(fit.residuals)
    paths = subgradient_paths(data.X, sign_scores(fit, taus, split_ties))
    deviations = np.sqrt(taus * (1 - taus))
    divisors = deviations if method == "sq" else np.ones(taus.size)
    statistics = paths.max(axis=1) / divisors
    # At one quantile the limit is known in closed form.
    pvalues = bridge_pvalue(paths.max(axis=1) / deviations, p)
    critical = {a: bridge_critical_value(a, p) * deviations / divisors for a in LEVELS}
    result = TestResult(
        name=f"Qu's {method.upper()} test",
        null=NULL,
        n=n,
        statistic=float(statistics.max()),
        pvalue=float(pvalues[0]),
        critical_values={level: float(values[0]) for level, values in critical.items()},
        taus=taus,
        statistics=statistics,
        pvalues=pvalues,
        quantile_critical_values=critical,
        settings={"method": method, "split_ties": split_ties},
        process=Process(paths / divisors[:, None], data.labels, "date"),
        notes=() if split_ties else tie_notes(fit.residuals, p, "Use split_ties=True."),
    )
    if taus.size == 1:
        return result
    null = (pillow_draws("sup", tuple(taus), p, draws, seed) / divisors[:, None]).max(axis=0)
    joint = simulated_critical_values(null)
    return replace(
        result,
        pvalue=float(simulated_pvalues(statistics.max(), null)),
        critical_values={level: float(value) for level, value in joint.items()},
        settings={**result.settings, "draws": draws, "seed": seed},
    )


def wald_test(data: Regression, taus: Floats, trim: float, draws: int, seed: int) -> TestResult:
    """DW: n·Δ'V⁻¹Δ for the change Δ in coefficients, at its largest over dates and quantiles."""
    n, p = data.X.shape
    cuts = np.arange(math.ceil(trim * n - 1e-9), math.ceil((1 - trim) * n - 1e-9) + 1)
    if min(cuts[0], n - cuts[-1]) <= p:
        raise UnsuitableDataError(
            f"Too few rows: trim {trim:g} of {n} cannot identify {p} coefficients. Raise trim."
        )
    residuals = data.problem.solve(taus).residuals
    require_noise(residuals)
    before, after = fit_either_side(data.problem, taus, cuts)
    Q, R = whiten(data.X)
    densities = quotient_densities(data.problem, taus, "bofinger")
    hessians = np.stack([(Q.T * density) @ Q for density in densities])
    if not (before.full_rank.all() and after.full_rank.all() and inverses(hessians)[1].all()):
        raise UnsuitableDataError(
            "The DW test needs regressors that vary near both ends of the sample, and fits at "
            "τ ± h that differ; rounded data can fail that. Use method='dq'."
        )
    changes = (after.coef - before.coef) @ R.T @ hessians
    paths = (changes**2).sum(axis=-1) * (cuts * (n - cuts) / n**2) / (taus * (1 - taus))[:, None]
    return simulated_result(
        paths.max(axis=1),
        pillow_draws("wald", tuple(taus), p, draws, seed, trim),
        name="Qu's DW test",
        null=NULL,
        n=n,
        taus=taus,
        settings={
            "method": "dw",
            "trim": trim,
            "bandwidth": quantile_bandwidths(taus, n, "bofinger").tolist(),
            "draws": draws,
            "seed": seed,
        },
        process=Process(paths, data.labels[cuts - 1], "date"),
        notes=tie_notes(residuals, p, "Use method='dq'."),
    )
