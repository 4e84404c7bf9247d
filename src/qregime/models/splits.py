"""The ways in which a threshold variable can split a sample into two regimes."""

import math
from dataclasses import dataclass

import numpy as np

from qregime.core.arrays import Floats, Ints, ints
from qregime.core.inputs import (
    Data,
    Regression,
    as_columns,
    as_vector,
    check_count,
    check_share,
)
from qregime.core.linalg import inverse_roots, running_grams, whiten
from qregime.core.solver import Problem, RangeFits
from qregime.core.ties import canonical_order, tie_width
from qregime.errors import UnsuitableDataError

# None: every admissible threshold. A count: that many, evenly spaced in rank. Or the values.
Grid = int | Data | None


@dataclass(frozen=True)
class Splits:
    """The rows sorted by a threshold variable; the first ``cuts[g]`` have q ≤ ``thresholds[g]``."""

    variable: str
    order: Ints
    data: Regression
    q: Floats
    thresholds: Floats
    cuts: Ints
    # X = QR, and Q'Q over the rows below each cut. Above it, that is the identity less this.
    Q: Floats
    R: Floats
    low_grams: Floats

    def fit_regimes(self, taus: Floats) -> tuple[RangeFits, RangeFits]:
        """Both regimes' fits at every threshold: prefixes and suffixes of the sorted rows."""
        return fit_either_side(self.data.problem, taus, self.cuts)


def fit_either_side(problem: Problem, taus: Floats, cuts: Ints) -> tuple[RangeFits, RangeFits]:
    """The fits on the rows before each cut, and on those from it on."""
    low = problem.solve_ranges(taus, np.zeros_like(cuts), cuts)
    # Taken from the last cut down, the upper part grows too, which needs fewer pivots.
    high = problem.solve_ranges(taus, cuts[::-1], np.full_like(cuts, problem.n))
    return low, RangeFits(high.coef[:, ::-1], high.loss[:, ::-1], high.full_rank[:, ::-1])


def least_rows(n: int, p: int, trim: float) -> int:
    """The fewest rows that a regime may have."""
    return max(math.ceil(trim * n - 1e-9), p + 1)


def admissible_cuts(ordered_q: Floats, least: int) -> Ints:
    """The row counts that separate no tied values, and leave ``least`` rows on either side."""
    cuts = np.flatnonzero(np.diff(ordered_q) > tie_width(ordered_q)) + 1
    return ints(cuts[(cuts >= least) & (cuts <= ordered_q.size - least)])


def candidate_splits(data: Regression, q: Data, trim: float, grid: Grid) -> list[Splits]:
    """The admissible splits by each column of ``q``."""
    variables, names = as_columns(q, "q", data.index, data.y.size)
    check_share(trim, "trim", below=0.5)
    names = ("q",) if names == ("q0",) else names
    return [_splits(data, variables[:, k], name, trim, grid) for k, name in enumerate(names)]


def rows_at_or_below(ordered_q: Floats, thresholds: Floats) -> Ints:
    return ints(np.searchsorted(ordered_q, thresholds + tie_width(ordered_q), side="right"))


def _splits(data: Regression, q: Floats, variable: str, trim: float, grid: Grid) -> Splits:
    order = canonical_order(q, *data.X.T, data.y)
    data, q = data.reordered(order), np.sort(q)
    n, p = data.X.shape
    if grid is None or isinstance(grid, int | np.integer):
        least = least_rows(n, p, trim)
        cuts = admissible_cuts(q, least)
        thresholds = q[cuts - 1]
    else:
        least = p + 1
        thresholds = np.unique(as_vector(grid, "grid"))
        cuts = rows_at_or_below(q, thresholds)
    kept = np.flatnonzero((cuts >= least) & (cuts <= n - least))
    if isinstance(grid, int | np.integer) and check_count(grid, "grid", 2) < kept.size:
        wanted = np.linspace(cuts[kept[0]], cuts[kept[-1]], grid).round()
        kept = kept[np.unique(np.searchsorted(cuts[kept], wanted))]
    Q, R = whiten(data.X)
    low_grams = running_grams(Q)[cuts[kept] - 1]
    identified = inverse_roots(np.stack([low_grams, np.eye(p) - low_grams]))[1].all(axis=0)
    if not identified.any():
        cause = (
            f"leaves at least {least} of the {n} rows in each regime"
            if kept.size == 0
            else "leaves the regressors free of collinearity within both regimes"
        )
        raise UnsuitableDataError(
            f"No threshold in {variable} {cause}. Use more rows, fewer regressors, another trim "
            "or threshold, or a threshold variable with more distinct values."
        )
    kept = kept[identified]
    return Splits(
        variable, order, data, q, thresholds[kept], ints(cuts[kept]), Q, R, low_grams[identified]
    )


def first_minimum(losses: Floats) -> Ints:
    """The first position of the least loss along the last axis, whatever the rounding."""
    least = losses.min(axis=-1, keepdims=True)
    return np.asarray((losses <= least + 1e-11 * np.abs(least)).argmax(axis=-1))
