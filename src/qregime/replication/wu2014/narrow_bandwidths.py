"""Table 2 with the kernel width chosen among those that the paper's application reports."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.random import Generator

import qregime
from qregime.core.arrays import Floats, floats
from qregime.core.density import gaussian_densities
from qregime.core.linalg import SINGULAR
from qregime.core.min_volatility import largest_deviation
from qregime.replication.wu2014.designs import DRAWS, PUBLISHED_NORM, sample
from qregime.simulation.experiment import Outcomes
from qregime.simulation.rejections import at_levels

CANDIDATES = np.linspace(0.01, 0.05, 100)
NEIGHBOURS = 3


def least_volatile_width(y: Floats, X: Floats, tau: float) -> float:
    """§3.4 for the coefficient test. The library's own candidates follow the residuals' scale."""
    n, p = X.shape
    residuals = qregime.quantile_regression(y, X, tau, se=None).residuals
    gradients = (tau - (residuals.T <= 0)) * X
    sums = floats(np.cumsum(gradients, axis=0)[int(n / math.log(n)) - 1 :] / math.sqrt(n))
    rows, metric = floats(X), np.eye(p)
    criterion = [
        largest_deviation(rows, densities, sums, metric, SINGULAR, False)
        for densities in gaussian_densities(residuals, CANDIDATES)
    ]
    volatility = sliding_window_view(criterion, 2 * NEIGHBOURS + 1).var(axis=-1)
    return float(CANDIDATES[NEIGHBOURS + np.nan_to_num(volatility, nan=np.inf).argmin()])


def size(generator: Generator, model: str, tau: float, n: int, reading: str) -> Outcomes:
    y, X = sample(generator, model, tau, n)
    test = qregime.stability_test(
        *(y, X, [tau], "coefficient"),
        **PUBLISHED_NORM,
        block_length="min-volatility",
        bandwidth=least_volatile_width(y, X, tau),
        draws=DRAWS,
        seed=generator,
    )
    return at_levels({f"2/model={model} tau={tau:g} n={n}": test.pvalue}, (0.05, 0.1))
