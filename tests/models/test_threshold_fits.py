import math

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from support import literal_fits as literal
from support import literal_thresholds as thresholds
from support.made_samples import bundled, regression, rounded

import qregime

TAUS = [0.7, 0.3]


@pytest.mark.parametrize("se", ["ker", "nid"])
def test_search_matches_one_fit_for_each_threshold(se):
    y, X, q = regression(60, 1, jump=2)
    fit = qregime.threshold_regression(y, X, q, TAUS, 0.25, se=se)
    grid = thresholds.admissible(q, X, 0.25)
    assert_array_equal(fit.grid, grid)
    for k, tau in enumerate(TAUS):
        profile = thresholds.loss_profile(y, X, q, tau, grid)
        gamma = grid[profile.argmin()]
        best, low = literal.fit(y, thresholds.two_regimes(X, q, gamma), tau), q <= gamma
        assert (fit.threshold[k], fit.n_low[k]) == (gamma, low.sum())
        assert_allclose(fit.loss_profile[k], profile, rtol=1e-9)
        assert_allclose(fit.loss[k], best.loss, rtol=1e-9)
        assert_allclose(np.r_[fit.coef_low[k], fit.coef_high[k]], best.coef, rtol=1e-8)
        assert_allclose(fit.residuals[k], best.residuals, rtol=1e-7)
        for errors, rows in ((fit.std_errors_low, low), (fit.std_errors_high, ~low)):
            assert_allclose(errors[k], literal.standard_errors(y[rows], X[rows], tau, se), 1e-7)
    assert_allclose(fit.predict(X, q), y - fit.residuals, atol=1e-10)


@pytest.mark.parametrize("level", [0.8, 0.95])
def test_interval_inverts_the_likelihood_ratio(level):
    n, tau = 120, 0.4
    y, X, q = regression(n, 2, jump=3)
    fit = qregime.threshold_regression(y, X, q, tau, level=level)
    gap, low = X @ (fit.coef_low[0] - fit.coef_high[0]), q <= fit.threshold[0]
    distance = q.argsort().argsort() - low.sum() + 0.5
    weights = gap**2 * np.exp(-0.5 * (distance / (n**0.8 / 2)) ** 2)
    density = min(
        np.average(literal.kernel_density(fit.residuals[0, rows], tau), weights=weights[rows])
        for rows in (low, ~low)
    )
    ratio = 2 * density * (fit.loss_profile[0] - fit.loss[0]) / (tau * (1 - tau))
    inside = fit.grid[ratio <= -2 * math.log(1 - math.sqrt(level))]
    assert 1 < inside.size < fit.grid.size
    assert_array_equal(fit.interval[0], [inside[0], q[q > inside[-1]].min()])


def test_tied_values_stay_together():
    y, X, q = rounded(150, 3)
    assert len(set(q)) > len(set(q.round(1)))
    fit = qregime.threshold_regression(y, X, q, TAUS)
    grid = thresholds.admissible(q.round(1), X.round(1))
    assert_allclose(fit.grid, grid, atol=1e-12)
    for k, tau in enumerate(TAUS):
        profile = thresholds.loss_profile(y.round(1), X.round(1), q.round(1), tau, grid)
        assert_allclose(fit.loss_profile[k], profile, rtol=1e-9)
    known = qregime.threshold_regression(y, X, q, 0.5, threshold=0.1)
    assert known.n_low[0] == (q.round(1) <= 0.1).sum()
    assert_allclose(known.predict(X, q), y - known.residuals, atol=1e-12)


def test_thresholds_that_leave_a_regime_collinear_are_skipped():
    y, X, q = regression(60, 4)
    X = np.column_stack([X, (np.abs(q) < 0.4) & (np.arange(60) % 2 == 0)])
    fit = qregime.threshold_regression(y, X, q, 0.45)
    assert 0 < fit.grid.size < 30
    assert_array_equal(fit.grid, thresholds.admissible(q, X))
    assert_allclose(fit.loss_profile[0], thresholds.loss_profile(y, X, q, 0.45, fit.grid), 1e-9)


def test_grids():
    y, X, q = regression(100, 5, jump=1)
    counted = qregime.threshold_regression(y, X, q, 0.5, grid=8)
    assert_array_equal(counted.grid, np.sort(q)[14:85:10])
    listed = qregime.threshold_regression(y, X, q, 0.5, 0.4, grid=[1.0, -1.0, 0.0, 99.0])
    assert_array_equal(listed.grid, [-1, 0, 1])
    for fit in (counted, listed):
        assert_allclose(fit.loss_profile[0], thresholds.loss_profile(y, X, q, 0.5, fit.grid), 1e-9)


def test_each_quantile_takes_its_own_known_threshold():
    y, X, q = regression(80, 6, jump=1)
    fit = qregime.threshold_regression(y, X, q, TAUS, threshold=[0.5, -0.2])
    assert_array_equal(fit.interval, [[0.5, 0.5], [-0.2, -0.2]])
    for k, gamma in enumerate([0.5, -0.2]):
        expected = literal.fit(y, thresholds.two_regimes(X, q, gamma), TAUS[k])
        assert_allclose(np.r_[fit.coef_low[k], fit.coef_high[k]], expected.coef, rtol=1e-8)


@pytest.mark.parametrize("known", [None, [0.6, -0.6]])
@pytest.mark.parametrize("seed", range(8))
def test_the_variable_with_the_least_loss_is_chosen(seed, known):
    y, X, _ = regression(80, seed, p=3)
    q = pd.DataFrame(X[:, 1:], columns=["a", "b"])
    alone = {c: qregime.threshold_regression(y, X, q[c], TAUS, threshold=known) for c in q}
    best = min(alone, key=lambda name: alone[name].loss.sum())
    fit = qregime.threshold_regression(y, X, q, TAUS, threshold=known)
    assert fit.variable == best
    assert_array_equal(fit.coef_low, alone[best].coef_low)


def test_least_squares_fit():
    y, X, q = regression(70, 7, p=3, jump=2)
    grid = thresholds.admissible(q, X)
    fits = [thresholds.least_squares(y, thresholds.two_regimes(X, q, gamma)) for gamma in grid]
    profile = np.array([residuals @ residuals for _, residuals, _ in fits])
    fit = qregime.mean_threshold_regression(y, X, X[:, :0:-1])
    assert (fit.variable, fit.threshold) == ("q1", grid[profile.argmin()])
    assert_allclose(fit.loss_profile, profile, rtol=1e-10)
    known = qregime.mean_threshold_regression(y, X, q, threshold=grid[3])
    for result, (coef, _, covariance) in ((fit, fits[profile.argmin()]), (known, fits[3])):
        linear, _, linear_covariance = thresholds.least_squares(y, X)
        frame = result.to_frame()
        assert_allclose(frame["coef"], np.r_[coef, linear], rtol=1e-9)
        variances = np.r_[np.diag(covariance), np.diag(linear_covariance)]
        assert_allclose(frame["std_error"], np.sqrt(variances), rtol=1e-9)


def test_unemployment_upper_regime_is_as_published():
    """Galvao, Montes-Rojas and Olmo (2009), table 4."""
    y, X = qregime.lagged(100 * bundled("UNEMPLOY").pct_change()["1948-02":"2007-06"])
    assert len(y) == 712
    known = qregime.threshold_regression(y, X, X["lag1"], [0.75, 0.9], threshold=1.969)
    assert_allclose(known.coef_high, [[-0.587, 0.770], [1.053, 0.876]], atol=5e-4)
    searched = qregime.threshold_regression(y, X, X["lag1"], [0.1, 0.75, 0.9], 0.1)
    assert_allclose(searched.threshold, [-2.212, 1.964, 1.958], atol=5e-4)
