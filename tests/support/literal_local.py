"""Local polynomial quantile regression, written out as one weighted regression a point."""

import itertools
import math

import numpy as np


def local_problem(x, point, bandwidths, order, neighbours):
    """The polynomial terms (the constant, then the linear ones) and the kernel weights."""
    offsets = (x - point) / (math.sqrt(5) * bandwidths)
    needed = np.sort(np.abs(offsets).max(axis=1))[neighbours - 1]
    widening = 1.05 * needed if needed >= 1 - 1e-9 else 1.0
    heights = 1 - (offsets / widening) ** 2
    weights = np.where(heights > 1e-9, heights, 0).prod(axis=1)
    terms = [
        (x - point)[:, list(factors)].prod(axis=1)
        for degree in range(order + 1)
        for factors in itertools.combinations_with_replacement(range(x.shape[1]), degree)
    ]
    return np.column_stack(terms), weights
