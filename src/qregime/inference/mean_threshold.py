"""Hansen's (1996) test of linearity against a threshold in the mean."""

from typing import Literal, get_args

import numpy as np

from qregime.core.arrays import floats
from qregime.core.density import require_noise
from qregime.core.inputs import Data, as_regression, check_count, check_option
from qregime.core.linalg import inverse_roots, running_grams
from qregime.core.running_sums import split_grams
from qregime.core.streams import Seed, resolve_seed
from qregime.core.threads import single_threaded_blas
from qregime.inference.multipliers import PathForm
from qregime.inference.result import TestResult
from qregime.inference.threshold import Functional, ThresholdPaths, threshold_results
from qregime.models.mean_threshold import regime_corrections
from qregime.models.splits import Grid, Splits, candidate_splits


@single_threaded_blas
def mean_threshold_test(
    y: Data,
    X: Data,
    q: Data,
    functional: Functional = "sup",
    *,
    method: Literal["lm", "wald"] = "lm",
    trim: float = 0.15,
    grid: Grid = None,
    draws: int = 999,
    seed: Seed = 0,
) -> TestResult:
    """The heteroskedasticity-robust least-squares LM or Wald test, as sup or ave over thresholds.

    Draws multiply each row's score x·e(γ), from the two-regime fit at that threshold, by a
    standard normal. The arguments are those of `threshold_test`.
    """
    data = as_regression(y, X)
    check_option(functional, "functional", get_args(Functional))
    check_option(method, "method", ("lm", "wald"))
    draws, seed = check_count(draws, "draws", 1), resolve_seed(seed)
    require_noise(data.problem.solve(np.array([0.5])).residuals)
    candidates = candidate_splits(data, q, trim, grid)
    return threshold_results(
        candidates,
        [(_lm_paths if method == "lm" else _wald_paths)(splits) for splits in candidates],
        functional,
        {"method": method, "trim": trim, "draws": draws, "seed": seed},
        title=f"least-squares {'LM' if method == 'lm' else 'Wald'} test for a threshold",
        subject="The conditional mean is",
        taus=np.empty(0),
        pooled_average=method == "lm",
    )


def _lm_paths(splits: Splits) -> ThresholdPaths:
    Q, y, share = splits.Q, splits.data.y, splits.low_grams
    scores = Q * (y - Q @ (Q.T @ y))[:, None]
    meat = running_grams(scores)
    low, total = meat[splits.cuts - 1], meat[-1]
    roots, defined = inverse_roots(low - share @ low - low @ share + share @ total @ share)
    sums = np.cumsum(scores, axis=0)[splits.cuts - 1]
    values = ((roots @ sums[..., None]) ** 2).sum(axis=(1, 2))
    form = PathForm(scores, splits.cuts, roots, -roots @ share)
    return ThresholdPaths(values[None], defined[None], [form])


def _wald_paths(splits: Splits) -> ThresholdPaths:
    Q, (n, p) = splits.Q, splits.Q.shape
    residuals, bread, corrections = regime_corrections(splits)
    meat = np.empty_like(bread)
    split_grams(residuals, floats(Q.T), splits.cuts, corrections, 0.0, meat)
    roots, defined = inverse_roots((bread @ meat @ bread).sum(axis=0))
    values = ((roots @ (corrections[0] - corrections[1])[..., None]) ** 2).sum(axis=(1, 2))
    # A regime's score Σ x(e − x'c)v is linear in the running sums of x·e·v and x·x'·v.
    terms = (Q[:, :, None] * np.column_stack([residuals, Q])[:, None, :]).reshape(n, -1)
    loadings = np.concatenate([np.ones((*corrections.shape[:2], 1)), -corrections], axis=-1)
    low, high = ((roots @ bread)[..., None] * loadings[:, :, None, None, :]).reshape(
        2, -1, p, p * (p + 1)
    )
    form = PathForm(terms, splits.cuts, low + high, -high)
    return ThresholdPaths(values[None], defined[None], [form])
