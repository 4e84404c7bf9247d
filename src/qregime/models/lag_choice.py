"""The order of a quantile autoregression, by BIC."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from qregime.core.arrays import Floats, Ints
from qregime.core.density import require_noise
from qregime.core.inputs import DECILES, Data, Quantiles, as_regression, as_taus, check_count
from qregime.core.result import Result
from qregime.core.solver import Problem
from qregime.core.threads import single_threaded_blas
from qregime.models.lags import lagged


@dataclass(frozen=True, repr=False, eq=False)
class LagChoice(Result):
    """``lags`` minimises the mean BIC over the quantiles; ``bic`` is quantiles × ``orders``."""

    lags: int
    lags_by_quantile: Ints
    orders: Ints
    bic: Floats
    taus: Floats
    n: int
    notes: tuple[str, ...] = ()

    def to_frame(self) -> pd.DataFrame:
        frame = pd.DataFrame(self.bic, columns=[f"bic_{order}" for order in self.orders])
        return frame.assign(tau=self.taus, lags=self.lags_by_quantile)[["tau", "lags", *frame]]

    def _headline(self) -> list[str]:
        return [f"Lag order by BIC: {self.lags}", f"Common sample of {self.n} rows"]


@single_threaded_blas
def select_lags(
    series: Data,
    taus: Quantiles = DECILES,
    *,
    max_lags: int = 4,
    min_lags: int = 1,
    exog: Data | None = None,
) -> LagChoice:
    """Choose p by BIC(τ, p) = 2n·log(loss / n) + k·log n, with k coefficients (Machado, 1993).

    All orders are fitted on the rows that ``max_lags`` leaves, so their losses are comparable.
    """
    quantiles = as_taus(taus)
    min_lags = check_count(min_lags, "min_lags", 0)
    orders = np.arange(min_lags, check_count(max_lags, "max_lags", min_lags) + 1)
    data = as_regression(*lagged(series, max_lags, exog))
    n, p = data.X.shape
    bic = np.empty((quantiles.size, orders.size))
    for k, order in enumerate(orders):
        columns = [*range(order + 1), *range(max_lags + 1, p)]
        fit = Problem(data.y, data.X[:, columns]).solve(quantiles)
        require_noise(fit.residuals)
        bic[:, k] = 2 * n * np.log(fit.loss / n) + len(columns) * np.log(n)
    best = int(orders[bic.mean(axis=0).argmin()])
    return LagChoice(best, orders[bic.argmin(axis=1)], orders, bic, quantiles, n)
