"""Linear quantile regression."""

from dataclasses import dataclass
from typing import Any, Literal, get_args

import numpy as np
import pandas as pd

from qregime.core.arrays import Floats
from qregime.core.density import NORMAL, BandwidthRule
from qregime.core.inputs import (
    DECILES,
    Data,
    Quantiles,
    as_regression,
    as_taus,
    as_vector,
    check_count,
    check_option,
    check_share,
    index_of,
)
from qregime.core.new_rows import matching_rows
from qregime.core.result import Fit
from qregime.core.streams import Seed, resolve_seed
from qregime.core.threads import single_threaded_blas
from qregime.errors import InputError
from qregime.models.covariance import (
    bootstrap_covariance,
    default_block_length,
    missing_error_notes,
    sandwich_covariance,
    standard_errors,
)


@dataclass(frozen=True, repr=False, eq=False)
class QuantileFit(Fit):
    """A linear model at each quantile. Arrays have the quantile as their first axis.

    ``residuals`` are exactly zero for rows on the fit. ``rank_scores`` is the dual solution: τ
    above the fit, τ − 1 below, and between the two on it, such that X'Wψ = 0.
    """

    coef: Floats
    std_errors: Floats
    covariance: Floats
    loss: Floats
    residuals: Floats
    rank_scores: Floats
    taus: Floats
    names: tuple[str, ...]
    index: pd.Index
    settings: dict[str, Any]
    notes: tuple[str, ...] = ()
    response: str = "y"
    y: Floats | None = None

    _figure = "qregime.plots.fits:coefficients"

    def predict(self, X: Data) -> Floats:
        """The conditional quantiles of the rows of ``X``, as quantiles × rows."""
        return np.asarray(self.coef @ matching_rows(X, self.names).T)

    def to_frame(self, level: float = 0.95) -> pd.DataFrame:
        """One row a coefficient, with a normal confidence interval at ``level``."""
        frame = coefficient_frame(self.coef, self.std_errors, self.taus, self.names)
        margin = NORMAL.inv_cdf((1 + check_share(level, "level")) / 2) * frame["std_error"]
        return frame.assign(lower=frame["coef"] - margin, upper=frame["coef"] + margin)

    def _estimates(self) -> tuple[pd.Index, Floats, Floats]:
        return pd.Index(self.names, name="term"), self.coef, self.std_errors

    def _observations(self) -> tuple[Floats | None, Floats | None]:
        return None if self.y is None else self.y - self.residuals, self.residuals

    def _headline(self) -> list[str]:
        errors = self.settings["se"] or "none"
        return ["Quantile regression", f"Standard errors: {errors}"]


matching_design = matching_rows


def coefficient_frame(
    coef: Floats, errors: Floats, taus: Floats, names: tuple[str, ...]
) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "tau": np.repeat(taus, len(names)),
            "term": names * taus.size,
            "coef": coef.ravel(),
            "std_error": errors.ravel(),
        }
    )


@single_threaded_blas
def quantile_regression(
    y: Data,
    X: Data,
    taus: Quantiles = DECILES,
    *,
    weights: Data | None = None,
    se: Literal["ker", "nid", "bootstrap"] | None = "ker",
    bandwidth: BandwidthRule = "hall-sheather",
    block_length: int | None = None,
    draws: int = 999,
    seed: Seed = 0,
) -> QuantileFit:
    """Minimise Σ w·ρ_τ(y − x'b) exactly, for each τ (Koenker and Bassett, 1978).

    Parameters
    ----------
    y, X
        The response and the design, which holds the constant. See `lagged` for autoregressions.
    taus
        Quantiles, strictly between 0 and 1.
    weights
        Non-negative row weights. As in quantreg, standard errors treat them as rescaling rows,
        not as counts of repeated rows.
    se
        ``"ker"``: Powell's kernel sandwich. ``"nid"``: the difference-quotient sandwich.
        ``"bootstrap"``: circular blocks of rows. None skips them.
    bandwidth
        The rule for the two sandwiches.
    block_length, draws, seed
        For the bootstrap. The block length defaults to ⌈n^(1/3)⌉; use 1 for a cross-section.
    """
    quantiles = as_taus(taus)
    check_option(se, "se", ("ker", "nid", "bootstrap", None))
    check_option(bandwidth, "bandwidth", get_args(BandwidthRule))
    if weights is not None:
        weights = as_vector(weights, "weights", index_of(y), as_vector(y, "y").size)
        if (weights < 0).any():
            raise InputError("weights must not be negative.")
    data = as_regression(y, X, weights)
    fit = data.problem.solve(quantiles)
    response, design, residuals = data.y, data.X, fit.residuals
    if weights is not None:
        used = weights > 0
        response, design = (response * weights)[used], (design * weights[:, None])[used]
        residuals = (residuals * weights)[:, used]
    n, p = design.shape
    settings: dict[str, Any] = {"se": se}
    if se is None:
        covariance = np.full((quantiles.size, p, p), np.nan)
    elif se == "bootstrap":
        length = default_block_length(n) if block_length is None else block_length
        length = check_count(length, "block_length", 1, max(n // 2, 1))
        draws, seed = check_count(draws, "draws", 2), resolve_seed(seed)
        covariance = bootstrap_covariance(response, design, quantiles, length, draws, seed)
        settings |= {"block_length": length, "draws": draws, "seed": seed}
    else:
        covariance = sandwich_covariance(response, design, residuals, quantiles, se, bandwidth)
        settings["bandwidth"] = bandwidth
    errors = standard_errors(covariance)
    return QuantileFit(
        coef=fit.coef,
        std_errors=errors,
        covariance=covariance,
        loss=fit.loss,
        residuals=fit.residuals,
        rank_scores=fit.rank_scores,
        taus=quantiles,
        names=data.names,
        index=data.labels,
        settings=settings,
        notes=missing_error_notes(errors) if se else ("No standard errors were asked for.",),
        response=data.response,
        y=data.y.copy(),
    )
