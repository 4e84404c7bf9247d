"""The kernels behind the draws of the threshold, CUSUM and specification tests."""

import numpy as np
from numpy.typing import NDArray

from qregime.core.arrays import Floats, Ints
from qregime.core.jit import kernel, routine
from qregime.core.lanes import LANES, add, load, multiply_add, repeat, store, where_above
from qregime.core.tableau import span

# So many rows of `LANES` columns stay in a core's own cache.
ROWS_AT_A_TIME = 1000

Small = NDArray[np.int32]


def whole_lanes(count: int) -> int:
    """``count`` rounded up to a multiple of `LANES`."""
    return -(-count // LANES) * LANES


@kernel
def aligned_rows(rows: int) -> Floats:
    """An empty array of rows × `LANES` whose rows start on cache lines."""
    room = np.empty(rows * LANES + 8)
    first = np.int64(-np.int64(room.ctypes.data) % 64) // 8
    return room[first : first + rows * LANES].reshape(rows, LANES)


@kernel
def quadratic_paths(
    terms: Floats,
    cuts: Ints,
    on_partial: Floats,
    on_total: Floats,
    multipliers: Floats,
    rows: Ints,
    tau: float,
    largest: Floats,
    summed: Floats,
    pooled: Floats,
) -> None:
    """For each draw, the maximum and the sum over g of ‖A(g)·S(cuts[g]) + B(g)·S(n)‖².

    S(k) sums the first k rows of ``terms``, each times its multiplier; A is ``on_partial`` and B
    ``on_total``. Term t takes row ``rows[t]`` of ``multipliers``, which is rows × draws, for a
    multiple of `LANES` draws. With ``tau`` above zero they are uniform numbers U, and stand for
    τ − 1(U ≤ τ). Unless ``pooled`` is empty, the value at each g is added to its row g.
    """
    n, width = terms.shape
    totals, sums, zero = aligned_rows(width), aligned_rows(width), repeat(0.0)
    for first in range(0, multipliers.shape[1], LANES):
        # Two sums at a time stay in registers.
        for c in range(0, width, 2):
            one, other, after = zero, zero, min(c + 1, width - 1)
            for row in span(0, n):
                marks = load(multipliers, (rows[row], first))
                if tau > 0.0:
                    marks = where_above(marks, repeat(tau), repeat(tau), repeat(tau - 1.0))
                one = multiply_add(repeat(terms[row, c]), marks, one)
                other = multiply_add(repeat(terms[row, after]), marks, other)
            store(totals, (c, 0), one)
            store(totals, (after, 0), other)
        sums[:] = 0.0
        top, total, done = zero, zero, 0
        for g in span(0, cuts.size):
            for row in span(done, cuts[g]):
                marks = load(multipliers, (rows[row], first))
                if tau > 0.0:
                    marks = where_above(marks, repeat(tau), repeat(tau), repeat(tau - 1.0))
                for c in range(width):
                    term = repeat(terms[row, c])
                    store(sums, (c, 0), multiply_add(term, marks, load(sums, (c, 0))))
            done, form = max(done, cuts[g]), zero
            for r in span(0, on_partial.shape[1]):
                entry = zero
                for c in range(width):
                    # Most of the matrices A are triangular.
                    if on_partial[g, r, c] != 0.0:
                        entry = multiply_add(repeat(on_partial[g, r, c]), load(sums, (c, 0)), entry)
                    entry = multiply_add(repeat(on_total[g, r, c]), load(totals, (c, 0)), entry)
                form = multiply_add(entry, entry, form)
            top, total = where_above(form, top, form, top), add(total, form)
            if pooled.size:
                store(pooled, (g, first), add(load(pooled, (g, first)), form))
        store(largest, (first,), top)
        store(summed, (first,), total)


@kernel
def sums_below(
    features: Floats, groups: Ints, bases: Floats, uniforms: Floats, taus: Floats, offsets: Floats
) -> Floats:
    """``offsets`` + Σ z(t)·1(U(t) ≤ τ) as quantiles × draws × columns, for increasing ``taus``.

    z(t) is ``features[groups[t]]`` and then ``bases[t]``, filled up with zeros to the width of
    ``offsets`` (quantiles × a multiple of `LANES`). Each row is added once, to the first quantile
    that it falls below, not once a quantile.
    """
    (n, draws), count, own = uniforms.shape, taus.size, features.shape[1]
    width, most = offsets.shape[1], min(n, ROWS_AT_A_TIME)
    sums = aligned_rows(count * draws * width // LANES).reshape(count, draws, width)
    block, classes = aligned_rows(most), np.empty((most, draws), np.int32)
    members, ends = np.empty((draws, most), np.int32), np.empty((draws, count + 2), np.int32)
    for start in range(0, n, most):
        size = min(most, n - start)
        _sort_rows(uniforms[start : start + size], taus, classes, members, ends)
        for first in range(0, width, LANES):
            for j in range(size):
                source, target = features[groups[start + j]], block[j]
                if first + LANES <= own:
                    store(target, (0,), load(source, (first,)))
                    continue
                store(target, (0,), repeat(0.0))
                for c in range(first, own):
                    target[c - first] = source[c]
                for c in range(max(first, own), min(first + LANES, own + bases.shape[1])):
                    target[c - first] = bases[start + j, c - own]
            for d in range(draws):
                running = repeat(0.0)
                for k in range(count):
                    total = load(sums, (k, d, first)) if start else repeat(0.0)
                    for i in span(ends[d, k - 1] if k else 0, ends[d, k]):
                        total = add(total, load(block, (members[d, i], 0)))
                    if start + size == n:
                        running = add(running, total)
                        total = add(running, load(offsets, (k, first)))
                    store(sums, (k, d, first), total)
    return sums


@routine
def _sort_rows(uniforms: Floats, taus: Floats, classes: Small, members: Small, ends: Small) -> None:
    """For each draw, list the rows by the first τ at or above their U; class k ends at ends[k]."""
    size, draws = uniforms.shape
    for j in range(size):
        for d in range(draws):
            classes[j, d] = 0
        for k in range(taus.size):
            tau = taus[k]
            for d in range(draws):
                classes[j, d] += uniforms[j, d] > tau
    for d in range(draws):
        for k in range(taus.size + 2):
            ends[d, k] = 0
    for j in range(size):
        for d in range(draws):
            ends[d, np.uint32(classes[j, d] + 1)] += 1
    for d in range(draws):
        for k in range(taus.size):
            ends[d, k + 1] += ends[d, k]
    for j in range(size):
        for d in range(draws):
            own = np.uint32(classes[j, d])
            members[d, np.uint32(ends[d, own])] = j
            ends[d, own] += 1
