"""The criterion by which minimum volatility chooses Wu and Zhou's kernel width (§3.4)."""

import math

import numpy as np

from qregime.core.arrays import Floats
from qregime.core.jit import kernel, routine


@routine
def _solve(matrix: Floats, vector: Floats, singular: float, root: Floats, out: Floats) -> bool:
    """Solve by Cholesky's method; False if a pivot is below ``singular`` times the trace."""
    p, floor = vector.size, 0.0
    for a in range(p):
        floor += singular * matrix[a, a]
    for a in range(p):
        out[a] = vector[a]
        for b in range(a + 1):
            rest = matrix[a, b]
            for c in range(b):
                rest -= root[a, c] * root[b, c]
            if b < a:
                root[a, b] = rest / root[b, b]
                out[a] -= root[a, b] * out[b]
            elif rest > floor:
                root[a, a] = math.sqrt(rest)
            else:
                return False
        out[a] /= root[a, a]
    for a in range(p - 1, -1, -1):
        for b in range(a + 1, p):
            out[a] -= root[b, a] * out[b]
        out[a] /= root[a, a]
    return True


@kernel
def largest_deviation(
    Z: Floats, densities: Floats, sums: Floats, metric: Floats, singular: float, gradient: bool
) -> float:
    """The largest norm of eq. 16 (``gradient``) or 15, with the observed ``sums`` for U.

    ``sums`` covers the last rows of Z. The result is NaN if a sandwich cannot be inverted.
    """
    n, p = Z.shape
    sandwich, root = np.empty((p, p)), np.empty((p, p))
    final, point, largest = np.empty(p), np.empty(p), 0.0
    # The first round finds the last sandwich; the second walks along the path.
    for walking in range(2):
        for a in range(p):
            for b in range(p):
                sandwich[a, b] = 0.0
        for row in range(n):
            for a in range(p):
                weighted = densities[row] / n * Z[row, a]
                for b in range(p):
                    sandwich[a, b] += weighted * Z[row, b]
            j = row - (n - sums.shape[0])
            if not walking or j < 0:
                continue
            if not gradient and not _solve(sandwich, sums[j], singular, root, point):
                return np.nan
            for a in range(p):
                if gradient:
                    point[a] = sums[j, a]
                    for b in range(p):
                        point[a] -= sandwich[a, b] * final[b]
                else:
                    point[a] -= final[a]
            square = 0.0
            for a in range(p):
                entry = 0.0
                for b in range(p):
                    entry += metric[a, b] * point[b]
                square += entry * entry
            largest = max(largest, square)
        if not walking and not _solve(sandwich, sums[-1], singular, root, final):
            return np.nan
    return math.sqrt(largest)
