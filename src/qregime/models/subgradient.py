"""Qu's (2008) subgradient process, which both tests for breaks and counts them."""

import numpy as np

from qregime.core.arrays import Floats
from qregime.core.linalg import whiten


def subgradient_paths(X: Floats, scores: Floats) -> Floats:
    """‖S(j) − (j/n)·S(n)‖∞ as quantiles × rows, with S(j) = L⁻¹ Σ x(t)ψ(t) and LL' = X'X."""
    Q, _ = whiten(X)
    sums = np.cumsum(scores[:, None, :] * Q.T, axis=-1)
    shares = np.arange(1, len(X) + 1) / len(X)
    return np.asarray(np.abs(sums - shares * sums[..., -1:]).max(axis=1))
