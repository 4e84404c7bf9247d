"""Made-up samples for the statistical tests, and the bundled series as the papers use them."""

from pathlib import Path

import numpy as np
import pandas as pd

BUNDLED = Path(__file__).parents[2] / "data" / "bundled"


def regression(n, seed, p=2, jump=0.0, shifts=(), rho=0.0):
    """y, X and q = X[:, 1], with a ``jump`` at q = 0 and level ``shifts`` as (row, size)."""
    generator = np.random.default_rng(seed)
    X = np.column_stack([np.ones(n), generator.normal(size=(n, p - 1))])
    errors = generator.standard_t(6, n)
    for t in range(1, n):
        errors[t] += rho * errors[t - 1]
    y = X @ np.linspace(1, 0.5, p) + errors + jump * (X[:, 1] > 0)
    for row, size in shifts:
        y[row:] += size
    return y, X, X[:, 1].copy()


def rounded(n, seed, deviation=0.15):
    """The changes of a rate quoted to 0.1, and two lags; equal ones differ by rounding noise."""
    steps = np.random.default_rng(seed).normal(0, deviation, n + 3).round(1)
    changes = np.diff((5 + np.cumsum(steps)).round(1))
    X = np.column_stack([np.ones(n), changes[1:-1], changes[:-2]])
    return changes[2:], X, X[:, 1].copy()


def labelled(y, X, q, names=None):
    index = pd.period_range("1960Q1", periods=len(y), freq="Q")
    names = names or ["const", "rate", "spread"][: X.shape[1]]
    return (
        pd.Series(y, index, name="growth"),
        pd.DataFrame(X, index, names),
        pd.Series(q, index, name=names[1]),
    )


def bundled(name):
    return pd.read_csv(BUNDLED / f"{name}.csv", index_col=0, parse_dates=True)[name]


def oka_qu_gdp(folder):
    table = pd.read_csv(folder / "qrbreak" / "gdp.csv")
    table.index = pd.PeriodIndex(table.pop("yq").str.replace(" ", ""), freq="Q")
    return table["gdp"], table.assign(const=1.0)[["const", "lag1", "lag2"]]
