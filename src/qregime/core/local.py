"""Kernel-weighted polynomial fits at a sequence of centres, each from the last one's basis."""

import numpy as np

from qregime.core.arrays import Floats, Ints
from qregime.core.conditioning import jitter_of
from qregime.core.jit import kernel, routine
from qregime.core.simplex import OPTIMAL, STALLED, descend
from qregime.core.tableau import (
    COEF,
    DEPARTED,
    JITTER,
    NORM,
    UNUSED,
    WEIGHT,
    X0,
    Y,
    classify,
    count_places,
    factor,
    new_vertex,
    reset,
    seat,
    span,
)

# Rows this close to the edge of the kernel's support are outside it, whatever the rounding.
LEAST_WEIGHT = 1e-9


@routine
def _fill_design(
    tableau: Floats,
    x: Floats,
    centre: Floats,
    reach: float,
    factors: Ints,
    first: int,
    last: int,
) -> None:
    """Write the polynomial terms about ``centre`` and the product Epanechnikov weights."""
    for j in span(first, last):
        tableau[WEIGHT, j], tableau[NORM, j] = 1.0, 1.0
    for a in range(x.shape[0]):
        middle, per_unit = centre[a], 1.0 / reach
        for j in span(first, last):
            offset = (x[a, j] - middle) * per_unit
            tableau[X0 + 1 + a, j] = offset
            height = 1.0 - offset * offset
            tableau[WEIGHT, j] *= height if height > LEAST_WEIGHT else 0.0
    for term in range(1, factors.shape[0]):
        if term > x.shape[0]:
            left, right = X0 + factors[term, 0], X0 + factors[term, 1]
            for j in span(first, last):
                tableau[X0 + term, j] = tableau[left, j] * tableau[right, j]
        for j in span(first, last):
            tableau[NORM, j] += abs(tableau[X0 + term, j])


@kernel
def solve_local(
    y: Floats,
    x: Floats,
    centres: Floats,
    reaches: Floats,
    factors: Ints,
    tau: float,
    coef: Floats,
    rank: Ints,
) -> int:
    """Fit at each centre, on the rows within its reach. Returns OPTIMAL or STALLED.

    ``x`` is regressors × rows, sorted by the first regressor. The terms are the constant, the
    regressors, and then products of the two earlier terms that each row of ``factors`` names.
    """
    n, p = y.size, factors.shape[0]
    # The linear terms are written even for a local constant, which does not use them.
    tableau, vertex = np.empty((X0 + max(p, 1 + x.shape[0]), n)), new_vertex(p, n)
    for j in range(n):
        tableau[Y, j], tableau[JITTER, j], tableau[X0, j] = y[j], jitter_of(j), 1.0
    reset(vertex)
    first, last = 0, 0
    for i in range(reaches.size):
        centre, reach = centres[i], reaches[i]
        while first > 0 and x[0, first - 1] > centre[0] - reach:
            first -= 1
        while first < n and x[0, first] <= centre[0] - reach:
            first += 1
        while last < n and x[0, last] < centre[0] + reach:
            last += 1
        while last > first and x[0, last - 1] >= centre[0] + reach:
            last -= 1
        _fill_design(tableau, x, centre, reach, factors, first, last)
        warm = i > 0 and rank[i - 1] == p
        for k in range(p if warm else 0):
            row = vertex.members[k]
            if not first <= row < last:
                _fill_design(tableau, x, centre, reach, factors, row, row + 1)
            seat(tableau, vertex, k, row)
            if tableau[WEIGHT, row] == 0.0 or not first <= row < last:
                vertex.members[k] = DEPARTED
            # A basis from far away is nearly singular in this centre's terms.
            warm = warm and tableau[NORM, row] < 4.0 * p
        while True:
            if not warm:
                reset(vertex)
            factor(vertex)
            classify(tableau, vertex, first, last, tau)
            status = descend(tableau, vertex, first, last, tau, True)
            rank[i] = p - count_places(vertex, UNUSED) - count_places(vertex, DEPARTED)
            if status == OPTIMAL and (rank[i] == p or not warm):
                break
            if not warm:
                return STALLED
            warm = False
        for c in range(p):
            coef[i, c] = vertex.vectors[COEF, c]
    return OPTIMAL
