"""Ties in data: values that differ by rounding only, and rows that lie exactly on a fit."""

import numpy as np

from qregime.core.arrays import Floats, Ints
from qregime.core.solver import Solution


def tie_width(values: Floats) -> float:
    """Closer than this, two values are equal: 4.1 − 4.0 and 5.1 − 5.0 are both a rise of 0.1."""
    sizes = np.abs(values)
    typical = float(np.median(sizes))
    spread = float(np.median(np.abs(values - np.median(values)))) or float(values.std())
    return 1e-10 * spread + 1e-14 * typical


def tie_ranks(values: Floats) -> Ints:
    """Ranks 0, 1, 2, … that tied values share."""
    order = np.argsort(values)
    ranks = np.empty(values.size, np.int64)
    ranks[order] = np.cumsum(np.diff(values[order], prepend=values[order[0]]) > tie_width(values))
    return ranks


def canonical_order(leading: Floats, *others: Floats) -> Ints:
    """Sort by ``leading``, then by the others, so that the rows' first order has no effect."""
    ranks = tie_ranks(leading)
    if ranks.max() == ranks.size - 1:
        return np.argsort(ranks)
    return np.lexsort([*map(tie_ranks, reversed(others)), ranks])


def sign_scores(solution: Solution, taus: Floats, split_ties: bool) -> Floats:
    """ψ = τ − 1(residual ≤ 0), as quantiles × rows.

    Rounded data can put many rows on a fit. Counting them all as below it makes ψ drift from
    zero and tests reject. With ``split_ties``, a quantile with more zero residuals than
    coefficients takes the rank scores, which share those rows between the two sides.
    """
    scores = taus[:, None] - (solution.residuals <= 0)
    if split_ties:
        tied = (solution.residuals == 0).sum(axis=1) > solution.coef.shape[1]
        scores[tied] = solution.rank_scores[tied]
    return np.asarray(scores)
