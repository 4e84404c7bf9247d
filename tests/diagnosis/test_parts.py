"""The diagnosis' pieces, each against a slow and literal version."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from qregime.diagnosis.candidates import Grid, families
from qregime.diagnosis.evidence import SIGNAL, Evidence, Family
from qregime.diagnosis.scans import step_scores
from qregime.diagnosis.scores import quantile_scores
from qregime.diagnosis.volatility import past_average
from qregime.models.shifts import step_gains


def squared_error(y, X):
    return np.sum((y - X @ np.linalg.lstsq(X, y)[0]) ** 2)


@pytest.fixture
def regression():
    y, x, z = np.random.default_rng(0).standard_normal((3, 60))
    x = np.sort(x)
    return y, np.column_stack([np.ones(60), x, z]), np.array([10, 25, 26, 48])


def test_gains_are_those_of_refitting_at_each_cut(regression):
    y, X, cuts = regression
    below = [np.arange(60)[:, None] < cut for cut in cuts]
    expected = [squared_error(y, X) - squared_error(y, np.hstack([X, X[:, :2] * b])) for b in below]
    assert_allclose(step_gains(y, X, X[:, :2], cuts), expected, rtol=1e-4)


def test_the_statistic_averages_the_candidates_likelihood_ratios(regression):
    y, X, cuts = regression
    x, shares = X[:, 1], np.array([0.3, 0.3, 0.1, 0.3])
    forms = families("threshold", Grid(cuts, x[cuts - 1], shares, 10), 2)
    evidence = Evidence(*step_scores(y, X, X[:, :2], np.arange(60), cuts), forms)
    total = 0.0
    for cut, share in zip(cuts, shares, strict=True):
        below = (np.arange(60) < cut)[:, None]
        kink, jump, both = (x[:, None] - x[cut - 1]) * below, below, X[:, :2] * below
        for form, added in zip(forms, (kink, jump, both), strict=True):
            gain = squared_error(y, X) - squared_error(y, np.hstack([X, added]))
            k = added.shape[1]
            # The ratio of the densities of a χ² with and without the prior's variance.
            ratio = stats.chi2.pdf(gain, k, scale=1 + SIGNAL / k) / stats.chi2.pdf(gain, k)
            total += share * form.weight / sum(one.weight for one in forms) * ratio
    assert evidence.statistic == pytest.approx(np.log(total))


@pytest.mark.parametrize("one_sided", [False, True])
@pytest.mark.parametrize("z", [1.0, 2.7, 5.0])
def test_one_candidate_has_the_normal_pvalue_far_into_the_tail(z, one_sided):
    family = Family(1.0, np.ones(1), np.ones((1, 1, 1)), np.zeros((1, 1), int))
    evidence = Evidence(np.array([2 * z]), np.array([[4.0]]), [family], one_sided)
    expected = stats.norm.sf(z) * (1 if one_sided else 2)
    assert evidence.pvalue(19999, 0) == pytest.approx(expected, rel=0.2)


def test_the_weighted_pvalue_is_that_of_plain_simulation(regression):
    _, X, cuts = regression
    forms = families("level_break", Grid(cuts, cuts * 1.0, np.ones(4), 10), 1)
    draws = np.random.default_rng(1).standard_normal((60, 1500))
    step = (np.arange(60)[:, None] < cuts) * 1.0
    step -= X @ np.linalg.lstsq(X, step)[0]
    tests = [Evidence(scores, step.T @ step, forms) for scores in draws.T @ step]
    tenth = sorted(tests, key=lambda test: -test.statistic)[150]
    assert tenth.pvalue(4999, 0) == pytest.approx(0.1, abs=0.025)


def test_the_centre_contrast_is_the_sum_of_all_quantile_scores():
    shocks = np.random.default_rng(2).standard_t(4, 50)
    taus = np.arange(1, 50) / 50
    summed = sum(tau - (shocks < np.quantile(shocks, tau)) for tau in taus)
    assert_allclose(quantile_scores(shocks).centre, (summed - summed.mean()) / summed.std())


@pytest.mark.parametrize("skewed", [False, True])
def test_each_contrast_answers_to_its_own_change_alone(skewed):
    grid = (np.arange(4000) + 0.5) / 4000
    base = stats.chi2.ppf(grid, 6) / np.sqrt(12) if skewed else stats.norm.ppf(grid)
    base -= np.median(base)

    def differences(changed):
        scores = quantile_scores(np.append(base, changed))
        every = np.array([scores.centre, scores.spread, scores.skew])
        return scores, every[:, 4000:].mean(axis=1) - every[:, :4000].mean(axis=1)

    scores, moved = differences(base + 0.1)
    assert moved[0] == pytest.approx(0.1 * scores.centre_response, rel=0.05)
    assert np.abs(moved[1:]).max() < 0.1 * moved[0]
    scores, stretched = differences(base * np.exp(0.1))
    assert stretched[1] == pytest.approx(0.1 * scores.spread_response, rel=0.05)
    assert abs(stretched[2]) < 0.1 * stretched[1]


def test_the_past_average_follows_its_recursion():
    values = np.random.default_rng(3).exponential(size=700)
    expected = [values[:16].mean()]
    for value in values[:-1]:
        expected.append(7 / 8 * expected[-1] + value / 8)
    assert_allclose(past_average(values, 8.0), expected)
