import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm
from support import literal_changes as changes
from support import literal_fits as literal

import qregime

N, TAUS, DRAWS, SEED = 60, [0.3, 0.65], 150, 13


@pytest.fixture(scope="module")
def sample():
    generator = np.random.default_rng(1)
    x, noise = generator.uniform(-1, 1, N), generator.normal(size=N + 2)
    y, residuals = x**2 + noise[2:] + noise[1:-1] + noise[:-2], []
    for tau in TAUS:
        shape = (tau * (1 - tau) / norm.pdf(norm.ppf(tau)) ** 2) ** 0.2
        h = x.std(ddof=1) * N ** (-1 / 3.5) * shape
        residuals.append(changes.local_linear_residuals(y, x, tau, h))
    return y, x, np.array(residuals)


@pytest.mark.parametrize("smoothing", [0, 0.2])
@pytest.mark.parametrize("block_length", [None, 1, 4])
def test_block_multipliers(sample, smoothing, block_length):
    y, x, residuals = sample
    below = norm.cdf(-residuals / smoothing) if smoothing else residuals <= 0
    scores = np.array(TAUS)[:, None] - below
    length, correction = (block_length, 1) if block_length else changes.plug_in_rule(scores)
    normals = literal.random_numbers("standard_normal", (N - length + 1,), DRAWS, SEED)
    paths = np.array([changes.su_xiao_path(own) for own in scores])
    draws = np.array([changes.su_xiao_draws(own, length, normals) for own in scores])
    draws *= math.sqrt(correction)
    ks = qregime.distribution_change_test(
        y, x, TAUS, block_length=block_length, smoothing=smoothing, draws=DRAWS, seed=SEED
    )
    assert_allclose(ks.process.values, np.abs(paths), atol=1e-9)
    literal.assert_test(ks, np.abs(paths).max(axis=1), np.abs(draws).max(axis=1))
    cvm = ks.related["cvm"]
    literal.assert_test(cvm, (paths**2).mean(axis=1), (draws**2).mean(axis=1), np.mean)


def test_pivotal_limit(sample):
    y, x, residuals = sample
    paths = np.array([changes.su_xiao_path(TAUS[k] - (residuals[k] <= 0)) for k in range(2)])
    cvm = qregime.distribution_change_test(y, x, TAUS, "pivotal", "cvm", draws=DRAWS, seed=SEED)
    bridges = changes.pillow(np.arange(1, 100) / 100, TAUS, 1, DRAWS, SEED)
    literal.assert_test(cvm, (paths**2).mean(axis=1), (bridges**2).sum(axis=(1, 2)) / 100, np.mean)
    null = changes.pillow_maxima(TAUS, 1, DRAWS, SEED)
    literal.assert_test(cvm.related["ks"], np.abs(paths).max(axis=1), null)


def test_the_limit_at_the_median_is_half_a_brownian_bridge(sample):
    ks = qregime.distribution_change_test(*sample[:2], 0.5, "pivotal", draws=20_000)
    assert_allclose(2 * ks.critical_values[0.05], 1.358, rtol=0.015)
    assert_allclose(4 * ks.related["cvm"].critical_values[0.05], 0.461, rtol=0.04)


def test_a_given_fit_is_used(sample):
    y, x, _ = sample
    fit = qregime.local_quantile_regression(y, x, TAUS, order=2, bandwidth=0.5)
    result = qregime.distribution_change_test(y, x, TAUS, fit=fit)
    paths = [changes.su_xiao_path(TAUS[k] - (fit.residuals[k] <= 0)) for k in range(2)]
    assert_allclose(result.process.values, np.abs(paths), atol=1e-12)
    assert (result.settings["order"], result.settings["bandwidth"]) == (2, [0.5, 0.5])


def test_too_many_regressors_get_a_warning_and_a_note(sample):
    y, x, _ = sample
    with pytest.warns(qregime.QRegimeWarning, match="use fewer regressors") as caught:
        result = qregime.distribution_change_test(y, np.column_stack([x, x[::-1]]), TAUS)
    assert caught[0].filename == __file__
    assert "too few" in result.notes[0]
