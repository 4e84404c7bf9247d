"""Simulates quadratic forms in running sums: the draws of all threshold and CUSUM tests."""

import numpy as np

from qregime.core.arrays import Floats, Ints
from qregime.core.jit import kernel


@kernel
def quadratic_paths(
    terms: Floats,
    cuts: Ints,
    on_partial: Floats,
    on_total: Floats,
    multipliers: Floats,
    tau: float,
    largest: Floats,
    summed: Floats,
) -> None:
    """For each draw, the maximum and the sum over g of ‖A(g)·S(cuts[g]) + B(g)·S(n)‖².

    S(k) sums the first k rows of ``terms``, each times its multiplier; A is ``on_partial`` and B
    ``on_total``. ``multipliers`` is rows × draws. With ``tau`` above zero they are uniform
    numbers U, and stand for τ − 1(U ≤ τ). Draws are the innermost loop, which vectorises.
    """
    (n, width), draws = terms.shape, multipliers.shape[1]
    sums = np.empty((2, width, draws))
    mark, entry, form = np.empty(draws), np.empty(draws), np.empty(draws)
    for d in range(draws):
        largest[d], summed[d] = 0.0, 0.0
        for c in range(width):
            sums[0, c, d], sums[1, c, d] = 0.0, 0.0
    # The first round gathers S(n); the second walks along the cuts.
    for walking in range(2):
        row = 0
        for g in range(cuts.size if walking else 1):
            while row < (cuts[g] if walking else n):
                if tau > 0.0:
                    for d in range(draws):
                        mark[d] = tau - (1.0 if multipliers[row, d] <= tau else 0.0)
                source = mark if tau > 0.0 else multipliers[row]
                for c in range(width):
                    term = terms[row, c]
                    for d in range(draws):
                        sums[walking, c, d] += term * source[d]
                row += 1
            if not walking:
                continue
            for d in range(draws):
                form[d] = 0.0
            for r in range(on_partial.shape[1]):
                for d in range(draws):
                    entry[d] = 0.0
                for c in range(width):
                    a, b = on_partial[g, r, c], on_total[g, r, c]
                    for d in range(draws):
                        entry[d] += a * sums[1, c, d] + b * sums[0, c, d]
                for d in range(draws):
                    form[d] += entry[d] * entry[d]
            for d in range(draws):
                largest[d] = max(largest[d], form[d])
                summed[d] += form[d]


@kernel
def split_grams(
    y: Floats, regressors: Floats, cuts: Ints, coef: Floats, spacing: float, grams: Floats
) -> None:
    """Σ w·xx' below and above each cut, with weights that depend on that regime's ``coef``.

    With ``spacing`` zero, w is the squared residual y − x'coef. Otherwise x'coef is a gap between
    two quantiles ``spacing`` apart, and w is the density that it implies, or zero if they cross.
    ``regressors`` is p × n; ``coef`` and ``grams`` have the axes regime, cut, and so on.
    """
    p, n = regressors.shape
    weights = np.empty(n)
    for g in range(cuts.size):
        for regime in range(2):
            first, last = (0, cuts[g]) if regime == 0 else (cuts[g], n)
            rows = range(np.uint64(first), np.uint64(last))
            for j in rows:
                weights[j] = 0.0
            for c in range(p):
                entry = coef[regime, g, c]
                for j in rows:
                    weights[j] += entry * regressors[c, j]
            if spacing == 0.0:
                for j in rows:
                    weights[j] = (y[j] - weights[j]) ** 2
            else:
                # Fits through the same row leave a gap of rounding noise there, not of zero.
                noise = 0.0
                for j in rows:
                    noise += abs(weights[j])
                noise *= 1e-9 / (last - first)
                for j in rows:
                    weights[j] = spacing / weights[j] if weights[j] > noise else 0.0
            for a in range(p):
                for b in range(a + 1):
                    total = 0.0
                    for j in rows:
                        total += weights[j] * regressors[a, j] * regressors[b, j]
                    grams[regime, g, a, b], grams[regime, g, b, a] = total, total


@kernel
def walk_bridge(normals: Floats, times: Floats) -> None:
    """Turn standard normals into Brownian bridges at rising ``times``: the middle of three axes."""
    for k in range(times.size):
        start = times[k - 1] if k else 0.0
        carried = (1.0 - times[k]) / (1.0 - start)
        deviation = np.sqrt((times[k] - start) * carried)
        for i in range(normals.shape[0]):
            for d in range(normals.shape[2]):
                previous = normals[i, k - 1, d] if k else 0.0
                normals[i, k, d] = deviation * normals[i, k, d] + carried * previous
