import math

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from support import literal_changes as changes
from support import literal_fits as literal
from support.made_samples import regression

import qregime

TAUS = [0.25, 0.5, 0.75]


def shifted_noise(seed, *shifts, n=250):
    series = np.random.default_rng(seed).normal(size=n)
    for row, size in shifts:
        series[row:] += size
    return series


@pytest.mark.parametrize(("seed", "level"), [(1, 0.95), (2, 0.8)])
def test_the_interval_follows_its_formula(seed, level):
    y, X, _ = regression(100, seed, shifts=[(50, 2)], rho=0.5)
    fit = qregime.date_breaks(y, X, TAUS, 1, trim=0.1, level=level)
    (date,), depths, noise = fit.breaks, [], 0.0

    def row_losses(rows, coef):
        residuals = [y[rows] - X[rows] @ b for b in coef]
        return sum(np.maximum(t * u, (t - 1) * u) for t, u in zip(TAUS, residuals, strict=True))

    sides = slice(date), slice(date, None)
    coefs = [[literal.fit(y[rows], X[rows], tau).coef for tau in TAUS] for rows in sides]
    for rows, own, other in zip(sides, coefs, coefs[::-1], strict=True):
        steps = row_losses(rows, other) - row_losses(rows, own)
        scores = sum(
            X[rows] @ (b - a) * (tau - (y[rows] - X[rows] @ a < -1e-9))
            for tau, a, b in zip(TAUS, own, other, strict=True)
        )
        centred, m = scores - scores.mean(), len(steps)
        rho = max(centred[1:] @ centred[:-1] / (centred @ centred) - m**-0.5, 0)
        variance = steps.var() * (1 + rho) / (1 - rho)
        depths.append(variance / (2 * steps.mean()))
        noise += variance / (4 * m * steps.mean() ** 2)
    factor = -math.log(1 - math.sqrt(level)) * (1 + 2 * noise)
    excess = dict(zip(fit.grid, fit.loss_profile - fit.loss, strict=True))
    kept = [j for j in excess if excess[j] <= factor * depths[int(j < date)]]
    assert_array_equal(fit.intervals, [[kept[0], kept[-1]]])
    assert excess[40] == pytest.approx(changes.partition_loss(y, X, TAUS)([40]) - fit.loss)


@pytest.mark.filterwarnings("ignore:The break after")
def test_intervals_cover_a_break_in_scale():
    samples = (shifted_noise(seed, n=200) * np.repeat([1, 0.5], 100) for seed in range(100))
    ends = np.vstack([qregime.date_breaks(y, np.ones(200), TAUS, 1).intervals for y in samples])
    # At a true coverage of 95%, fewer than 89 of 100 has a probability below 0.005.
    assert ((ends[:, 0] <= 100) & (ends[:, 1] >= 100)).sum() >= 89
    assert np.median(np.diff(ends)) < 130


@pytest.mark.parametrize("lags", [0, 1])
@pytest.mark.parametrize("row", [18, 228])
def test_a_break_beyond_the_trimming_is_one_break_with_an_open_interval(lags, row):
    y, X = map(np.asarray, qregime.lagged(shifted_noise(3, (row, 4)), lags))
    with pytest.warns(qregime.QRegimeWarning, match=f"lower with it after {row - lags - 1}"):
        fit = qregime.date_breaks(y, X, draws=499)
    is_late = row > 125
    assert fit.open_ends.tolist() == [[not is_late, is_late]]
    assert fit.intervals[0, int(is_late)] == (len(y) if is_late else 1)
    assert fit.intervals[0, 0] <= row - lags <= fit.intervals[0, 1]
    assert fit.test_pvalues[-1] > 0.05


@pytest.mark.filterwarnings("ignore:The break after")
@pytest.mark.parametrize("shifts", [[(100, 4), (120, -4)], [(20, 4), (230, 4)]])
def test_two_breaks_that_the_trimming_holds_back_bring_no_third(shifts):
    fit = qregime.date_breaks(*qregime.lagged(shifted_noise(4, *shifts), 0), draws=499)
    assert fit.breaks.size == 2
    for (row, _), (lower, upper) in zip(shifts, fit.intervals, strict=True):
        assert lower <= row <= upper


def test_a_clear_break_inside_the_trimming_has_no_note():
    fit = qregime.date_breaks(*qregime.lagged(shifted_noise(5, (200, 4)), 0), draws=499)
    assert (fit.breaks.tolist(), fit.open_ends.any(), fit.notes) == ([200], False, ())
