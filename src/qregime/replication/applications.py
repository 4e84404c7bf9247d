"""The papers' applications, run as published: their own quantiles, tests and tuning."""

import itertools
import math
import re
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

import qregime
from qregime.analyses.sample import Sample
from qregime.analyses.settings import SplitSettings
from qregime.analyses.table import Parts
from qregime.errors import UnsuitableDataError
from qregime.replication.published import published_table

UNEMPLOYMENT_TAUS = (0.1, 0.25, 0.5, 0.75, 0.9)
# The published threshold at τ = 0.25 is the 87th percentile, so they trimmed less than 15%.
UNEMPLOYMENT_TRIM = 0.1
# The number of draws in the paper's simulations; it gives none for its application.
UNEMPLOYMENT_DRAWS = 1000
GDP_TAUS = tuple(round(0.2 + 0.075 * k, 3) for k in range(9))
GDP_DRAWS = 5000
BRIDGE_DRAWS = 100_000
MOST_SIGN_PATTERNS = 1024


def galvao2009(sample: Sample, seed: int) -> Parts:
    y, X, q = sample.split_design(SplitSettings())
    if list(X.columns) != ["const", "lag1"]:
        raise UnsuitableDataError("The paper's model has one lag and no x; set lags: 1.")
    taus, trim = UNEMPLOYMENT_TAUS, UNEMPLOYMENT_TRIM
    search: dict[str, Any] = {"trim": trim, "draws": UNEMPLOYMENT_DRAWS, "seed": seed}
    table = published_table("galvao2009", "4")
    thresholds = [table[f"tau={tau:g} threshold"] for tau in taus]

    def regimes_at(tau: float, threshold: float) -> qregime.QuantileFit:
        # The paper's standard errors come from one fit of both regimes, with one bandwidth.
        is_low = q.iloc[:, 0] <= threshold
        low, high = X.mul(is_low, axis=0), X.mul(~is_low, axis=0)
        return qregime.quantile_regression(
            y, pd.concat([low.add_prefix("low "), high.add_prefix("high ")], axis=1), tau
        )

    def classical_errors() -> pd.Series:
        _, squares, *_ = np.linalg.lstsq(X, y)
        variances = np.diag(np.linalg.inv(X.T @ X)) * squares[0] / (len(y) - X.shape[1])
        return pd.Series(np.sqrt(variances), X.columns)

    return {
        "search": partial(qregime.threshold_regression, y, X, q, taus, trim),
        "at_published": lambda: pd.concat(
            [regimes_at(*pair).to_frame() for pair in zip(taus, thresholds, strict=True)],
            ignore_index=True,
        ),
        "published_loss": partial(
            qregime.threshold_regression, y, X, q, taus, threshold=thresholds
        ),
        "curves": partial(qregime.threshold_regression, y, X, q, np.arange(2, 19) / 20, trim),
        "wald": partial(
            qregime.threshold_test,
            *(y, X, q, taus, "wald"),
            # The reading that the paper's simulations follow; see docs/reproduction.md.
            bandwidth="bofinger",
            residuals="regimes",
            multipliers="gaussian",
            **search,
        ),
        "mean_search": partial(qregime.mean_threshold_regression, y, X, q, trim),
        "mean_at_published": partial(
            qregime.mean_threshold_regression,
            *(y, X, q),
            threshold=published_table("galvao2009", "3")["threshold"],
        ),
        "mean_wald": partial(qregime.mean_threshold_test, y, X, q, **search),
        "classical_errors": classical_errors,
    }


def wu2014(sample: Sample, seed: int) -> Parts:
    if sample.lags != (1, 2) or sample.x:
        raise UnsuitableDataError("The paper's model has two lags and no x; set lags: 2.")
    y, X = sample.design()
    # The printed statistics take growth as a fraction, not in percent.
    y, X = y / 100, X / [1, 100, 100]
    table = published_table("wu2014", "4")
    widths = [table[f"tau={tau:g} bandwidth"] for tau in GDP_TAUS]
    test = partial(
        qregime.stability_test,
        y,
        X,
        standardize=False,
        split_ties=False,
        draws=GDP_DRAWS,
        seed=seed,
    )
    chosen = partial(test, block_length="min-volatility", bandwidth="min-volatility")
    fit = cache(partial(qregime.quantile_regression, y, X, GDP_TAUS, se=None))
    joint_length = int(published_table("wu2014", "5")["block_length"])
    parts: Parts = {
        "printed": partial(test, GDP_TAUS, block_length=joint_length, bandwidth=widths),
        "chosen": partial(chosen, GDP_TAUS),
    }
    for tau, width in zip(GDP_TAUS, widths, strict=True):
        length = int(table[f"tau={tau:g} block_length"])
        parts[f"printed_{tau:g}"] = partial(test, tau, block_length=length, bandwidth=width)
        parts[f"chosen_{tau:g}"] = partial(chosen, tau)
    residuals = cache(lambda: pd.Series(100 * fit().residuals[GDP_TAUS.index(0.575)], y.index))
    return parts | {
        "sign_patterns": lambda: _sign_patterns(X.to_numpy(), fit()),
        "residuals": residuals,
        "partial_autocorrelations": lambda: _partial_autocorrelations(residuals()),
        "lag_choice": partial(qregime.select_lags, sample.frame[sample.y], GDP_TAUS),
    }


def _sign_patterns(X: np.ndarray, fit: qregime.QuantileFit) -> dict[float, np.ndarray]:
    """√n·T₂ under every choice of signs for the zero residuals, which software rounds at will."""
    first, statistics = int(len(X) / math.log(len(X))), {}
    for tau, residuals in zip(fit.taus.tolist(), fit.residuals, strict=True):
        zeros = np.flatnonzero(residuals == 0)
        if 2**zeros.size > MOST_SIGN_PATTERNS:
            raise UnsuitableDataError("Too many residuals are zero to try every choice of signs.")
        below = np.tile(residuals < 0, (2**zeros.size, 1))
        below[:, zeros] = list(itertools.product((True, False), repeat=zeros.size))
        sums = np.cumsum((tau - below)[..., None] * X, axis=1)[:, first - 1 :]
        statistics[tau] = np.linalg.norm(sums, axis=-1).max(axis=1)
    return statistics


def _partial_autocorrelations(residuals: pd.Series) -> pd.DataFrame:
    from statsmodels.tsa.stattools import pacf

    after = residuals[residuals.index.astype(str) > "1984Q1"]
    if len(after) < 42:
        raise UnsuitableDataError("The sample has too few rows after 1984Q1.")
    values = pacf(after.to_numpy(), nlags=20, method="ywm")[1:]
    return pd.DataFrame({"value": values, "band": 1.96 / math.sqrt(len(after))}, np.arange(1, 21))


def bridge_tables(seed: int) -> dict[str, dict[str, float]]:
    """Escanciano and Velasco's tables I and II, for every grid that they print."""
    tables: dict[str, dict[str, float]] = {"I": {}, "II": {}}
    cells = {*published_table("escanciano2006", "I"), *published_table("escanciano2006", "II")}
    for grid in sorted({cell.rpartition(" ")[0] for cell in cells}):
        points, edge = map(float, re.findall(r"=(\S+)", grid))
        taus = np.linspace(edge, 1 - edge, int(points))
        critical = qregime.location_scale_critical_values(taus, draws=BRIDGE_DRAWS, seed=seed)
        for table, column in (("I", "cvm"), ("II", "ks")):
            tables[table] |= {f"{grid} level={a:g}": c for a, c in critical[column].items()}
    return tables
