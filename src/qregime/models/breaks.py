"""Dates of structural breaks in regression quantiles (Oka and Qu, 2011)."""

import itertools
import math
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from qregime.core.arrays import Floats, Ints
from qregime.core.density import (
    NORMAL,
    gaussian_densities,
    quotient_densities,
    require_noise,
    residual_bandwidths,
)
from qregime.core.inputs import (
    DECILES,
    Data,
    Quantiles,
    as_regression,
    as_taus,
    check_count,
    check_share,
    check_time_order,
)
from qregime.core.pillow import bridge_pvalue, pillow_draws
from qregime.core.result import Result
from qregime.core.solver import Problem, Solution
from qregime.core.streams import Seed, resolve_seed
from qregime.core.threads import single_threaded_blas
from qregime.core.ties import sign_scores
from qregime.errors import UnsuitableDataError
from qregime.models.covariance import (
    missing_error_notes,
    quantile_covariance,
    sandwich_covariance,
    standard_errors,
)
from qregime.models.linear import coefficient_frame
from qregime.models.partitions import Partitions
from qregime.models.subgradient import subgradient_paths


@dataclass(frozen=True, repr=False, eq=False)
class BreakFit(Result):
    """Break dates and the regimes between them.

    ``breaks`` counts the rows that precede each break, and ``intervals`` (breaks × 2) is on the
    same count. ``coef`` is regimes × quantiles × p. ``test_statistics[l]`` and ``test_pvalues[l]``
    test l breaks against l + 1. ``loss_profile`` is the loss with one break after each of the
    row counts in ``grid``.
    """

    breaks: Ints
    intervals: Ints
    loss: float
    coef: Floats
    std_errors: Floats
    test_statistics: Floats
    test_pvalues: Floats
    grid: Ints
    loss_profile: Floats
    y: Floats
    fitted: Floats
    taus: Floats
    names: tuple[str, ...]
    index: pd.Index
    settings: dict[str, Any]
    notes: tuple[str, ...] = ()

    @property
    def dates(self) -> pd.Index:
        """The last date of each regime that ends in a break."""
        return self.index[self.breaks - 1]

    def dates_frame(self) -> pd.DataFrame:
        """One row a break: the last date before it, and the ends of its interval."""
        lower, upper = (self.index[ends - 1] for ends in self.intervals.T)
        return pd.DataFrame(
            {"row": self.breaks, "date": self.dates, "lower": lower, "upper": upper}
        )

    def to_frame(self) -> pd.DataFrame:
        """One row for each regime, quantile and coefficient."""
        edges = [0, *self.breaks, len(self.index)]
        frame = pd.concat(
            [
                coefficient_frame(self.coef[k], self.std_errors[k], self.taus, self.names).assign(
                    regime=k + 1, start=self.index[start], end=self.index[stop - 1]
                )
                for k, (start, stop) in enumerate(itertools.pairwise(edges))
            ],
            ignore_index=True,
        )
        return frame[["regime", "start", "end", "tau", "term", "coef", "std_error"]]

    def _headline(self) -> list[str]:
        level = f"{100 * self.settings['level']:g}%"
        return [
            f"Structural breaks in quantiles: {self.breaks.size} in {len(self.index)} rows",
            *(
                f"After {row.date} ({level} interval {row.lower} to {row.upper})"
                for row in self.dates_frame().astype(str).itertuples()
            ),
        ]


@dataclass(frozen=True)
class _Regime:
    y: Floats
    X: Floats
    problem: Problem
    fit: Solution


@single_threaded_blas
def date_breaks(
    y: Data,
    X: Data,
    taus: Quantiles = DECILES,
    n_breaks: int | None = None,
    trim: float = 0.15,
    *,
    max_breaks: int = 5,
    significance: float = 0.05,
    level: float = 0.95,
    draws: int = 9999,
    seed: Seed = 0,
) -> BreakFit:
    """Date breaks common to ``taus`` by the least check loss over quantiles and regimes.

    Parameters
    ----------
    y, X, taus
        As in `quantile_regression`, with the rows in time order.
    n_breaks
        How many breaks to date. By default, l breaks are tested against l + 1 for l = 0, 1, …
        at ``significance``, up to ``max_breaks``: by the largest of Qu's statistics over the
        regimes, SQ for one quantile and DQ for several. They assume no serial dependence.
    trim
        Each regime keeps at least round(trim·n) rows.
    level
        Of the intervals for the dates.
    draws, seed
        For the limit distribution of DQ.
    """
    quantiles, data = as_taus(taus), as_regression(y, X)
    check_time_order(data.index)
    n, p = data.X.shape
    least = round(check_share(trim, "trim", below=0.5) * n)
    if least <= p or 2 * least > n:
        raise UnsuitableDataError(
            f"Too few rows: trim {trim:g} of {n} leaves regimes of {least} rows for {p} "
            "coefficients. Raise trim, or use more rows or fewer regressors."
        )
    room = n // least - 1
    if n_breaks is not None:
        check_count(n_breaks, f"With trim {trim:g}, n_breaks", 0, room)
    most = min(check_count(max_breaks, "max_breaks", 1), room)
    check_share(significance, "significance")
    check_share(level, "level")
    draws, seed = check_count(draws, "draws", 1), resolve_seed(seed)

    def regimes_between(breaks: Ints) -> list[_Regime]:
        parts = zip(np.split(data.y, breaks), np.split(data.X, breaks), strict=True)
        problems = [(*part, Problem(*part)) for part in parts]
        return [_Regime(*regime, regime[2].solve(quantiles)) for regime in problems]

    partitions = Partitions(data.problem, quantiles, least)
    breaks, tests, notes = partitions.best(n_breaks or 0), [], []
    if breaks is None:
        raise UnsuitableDataError(
            f"Every way to place {n_breaks} break(s) leaves a regime with collinear regressors. "
            "Ask for fewer, raise trim, or drop regressors that are constant for long."
        )
    regimes = regimes_between(breaks)
    while n_breaks is None:
        if breaks.size == 0:
            require_noise(regimes[0].fit.residuals)
        tests.append(_test_one_more(regimes, quantiles, draws, seed))
        if tests[-1][1] > significance:
            break
        more = partitions.best(breaks.size + 1) if breaks.size < most else None
        if more is None:
            notes.append(
                "The last test still rejects, but max_breaks, trim or collinear regressors "
                "allow no further break."
            )
            break
        breaks, regimes = more, regimes_between(more)
    if not partitions.is_exact(breaks.size):
        notes.append(
            "The sample is too long to try every set of dates: they were found on a coarser grid, "
            "then each was moved to its best row."
        )

    margins = np.array(
        [_margins(*pair, quantiles, level, n) for pair in itertools.pairwise(regimes)], np.int64
    ).reshape(-1, 2)
    covariances = [
        sandwich_covariance(r.y, r.X, r.fit.residuals, quantiles, "ker", "hall-sheather")
        for r in regimes
    ]
    errors, identified = (
        standard_errors(np.array(covariances)),
        partitions.one_break_losses < np.inf,
    )
    settings = {"trim": trim, "level": level}
    if n_breaks is None:
        settings |= {"significance": significance, "max_breaks": most, "draws": draws, "seed": seed}
    return BreakFit(
        breaks=breaks,
        intervals=np.clip(breaks[:, None] + margins * [-1, 1], 1, n),
        loss=float(sum(regime.fit.loss.sum() for regime in regimes)),
        coef=np.array([regime.fit.coef for regime in regimes]),
        std_errors=errors,
        test_statistics=np.array([test[0] for test in tests]),
        test_pvalues=np.array([test[1] for test in tests]),
        grid=partitions.dates[identified],
        loss_profile=partitions.one_break_losses[identified],
        y=data.y.copy(),
        fitted=np.hstack([regime.y - regime.fit.residuals for regime in regimes]),
        taus=quantiles,
        names=data.names,
        index=data.labels,
        settings=settings,
        notes=(*notes, *missing_error_notes(errors)),
    )


def _test_one_more(
    regimes: list[_Regime], taus: Floats, draws: int, seed: int
) -> tuple[float, float]:
    """The largest statistic over the regimes, which are independent in the limit; its p-value."""
    largest = max(
        subgradient_paths(regime.X, sign_scores(regime.fit, taus, True)).max() for regime in regimes
    )
    p = regimes[0].X.shape[1]
    if taus.size == 1:
        statistic = largest / np.sqrt(taus * (1 - taus))
        return float(statistic[0]), float(bridge_pvalue(statistic, p * len(regimes))[0])
    null = pillow_draws("sup", tuple(taus), p, draws, seed).max(axis=0)
    single = (1 + (null >= largest).sum()) / (1 + draws)
    return float(largest), float(1 - (1 - single) ** len(regimes))


def _margins(left: _Regime, right: _Regime, taus: Floats, level: float, n: int) -> list[int]:
    """round(c·σ²/π²) + 1 rows to each side of a break, from that side's regime."""
    change, margins = right.fit.coef - left.fit.coef, []
    bridge = quantile_covariance(taus)
    for regime in (left, right):
        shifts, residuals = change @ regime.X.T, regime.fit.residuals
        densities = quotient_densities(regime.problem, taus, "bofinger")
        # In rounded data the two fits of a difference quotient can coincide.
        if residuals.any() and (blank := ~densities.any(axis=1)).any():
            kernel = gaussian_densities(residuals, residual_bandwidths(residuals, taus))
            densities[blank] = kernel[blank]
        signal = (densities * shifts**2).mean(axis=1).sum()
        noise = (bridge * (shifts @ shifts.T)).sum() / regime.y.size
        width = _argmax_quantile(level) * noise / signal**2 if signal > 0 else n
        margins.append(round(min(width, n)) + 1)
    return margins


@cache
def _argmax_quantile(level: float) -> float:
    """c with P(|argmax W(s) − |s|/2| ≤ c) = level (Bai, 1997), to Oka and Qu's one decimal."""

    def coverage(x: float) -> float:
        def upper_tail(z: float) -> float:
            return 0.5 * math.erfc(z / math.sqrt(2))

        root = math.sqrt(x)
        excess = root * NORMAL.pdf(root / 2) - (x + 5) / 2 * upper_tail(root / 2)
        return 1 + 2 * (excess + 1.5 * math.exp(x) * upper_tail(1.5 * root))

    return next((k / 10 for k in range(1, 1000) if coverage((k + 0.5) / 10) >= level), 100.0)
