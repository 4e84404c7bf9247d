import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import literal_changes as changes
from support import literal_fits as literal
from support.made_samples import bundled, oka_qu_gdp, regression

import qregime

TAUS, DRAWS, SEED = [0.3, 0.65], 150, 12


def skewed_sample(n, seed, rho=0.0):
    """Regressors far from orthonormal, so that standardising them matters."""
    y, X, _ = regression(n, seed, p=3, rho=rho)
    return y, X @ [[1, 2, 0], [0, 3, 1], [0, 0, 0.5]]


@pytest.mark.parametrize("method", ["gradient", "coefficient"])
@pytest.mark.parametrize("standardize", [True, False])
@pytest.mark.parametrize("block_length", [None, 5])
def test_wu_zhou_statistics_and_draws(method, standardize, block_length):
    y, X = skewed_sample(64, 1, rho=0.6)
    widths = [0.9, 1.2] if block_length else "hall-sheather"
    options = {"block_length": block_length, "bandwidth": widths, "draws": DRAWS, "seed": SEED}
    result = qregime.stability_test(y, X, TAUS, method, standardize, **options)
    X = changes.standardized(X) if standardize else X
    fits = [literal.fit(y, X, tau) for tau in TAUS]
    m, correction, scale = block_length, 1.0, 1.0
    if block_length is None:
        m, correction = changes.plug_in_rule([fit.signs for fit in fits])
        widths = [literal.kernel_width(f.residuals, t) for f, t in zip(fits, TAUS, strict=True)]
    if standardize and method == "coefficient":
        scale = np.mean([literal.spread(fit.residuals) for fit in fits])
    normals = literal.random_numbers("standard_normal", (64 - m + 1,), DRAWS, SEED)
    paths = np.array([changes.cusum_path(y, X, tau, method) for tau in TAUS]) / scale
    draws = [
        changes.cusum_draws(y, X, tau, method, m, width, normals) * math.sqrt(correction) / scale
        for tau, width in zip(TAUS, widths, strict=True)
    ]
    assert_allclose(result.process.values, paths, atol=1e-8)
    assert list(result.process.axis) == list(range(changes.first_date(64) - 1, 64))
    literal.assert_test(result, paths.max(axis=1), draws)


@pytest.mark.parametrize("rho", [-0.5, 0.0, 0.4, 0.8, 0.99])
def test_plug_in_block_length(rho):
    y, X = skewed_sample(400, 2, rho)
    m, correction = changes.plug_in_rule([literal.fit(y, X, tau).signs for tau in TAUS])
    settings = qregime.stability_test(y, X, TAUS, draws=1).settings
    assert settings["block_length"] == m
    assert_allclose(settings["variance_correction"], correction)


@pytest.mark.parametrize("method", ["gradient", "coefficient"])
@pytest.mark.parametrize("standardize", [True, False])
@pytest.mark.parametrize("seed", [3, 4])
def test_minimum_volatility(method, standardize, seed):
    y, X = skewed_sample(150, seed, rho=0.4)
    chosen = {"block_length": "min-volatility", "bandwidth": "min-volatility"}
    result = qregime.stability_test(y, X, TAUS, method, standardize, **chosen)
    design = changes.standardized(X) if standardize else X
    gradients = np.hstack([literal.fit(y, X, tau).signs[:, None] * design for tau in TAUS])
    m = changes.least_volatile_length(gradients)
    widths = [changes.least_volatile_width(y, design, tau, method) for tau in TAUS]
    assert result.settings["block_length"] == m
    assert_allclose(result.settings["bandwidth"], widths)
    fixed = {"block_length": m, "bandwidth": widths}
    given = qregime.stability_test(y, X, TAUS, method, standardize, **fixed)
    assert_allclose(result.to_frame(), given.to_frame())


@pytest.mark.parametrize("method", ["sq", "dq"])
def test_qu_subgradient_tests(method):
    y, X = skewed_sample(80, 5)
    result = qregime.stability_test(y, X, TAUS, method, draws=DRAWS, seed=SEED)
    deviations = np.sqrt([[tau * (1 - tau)] for tau in TAUS])
    divisors = deviations if method == "sq" else np.ones((2, 1))
    paths = np.array([changes.qu_path(y, X, tau) for tau in TAUS])
    assert_allclose(result.process.values, paths / divisors, atol=1e-10)
    null = changes.pillow_maxima(TAUS, 3, DRAWS, SEED) / divisors
    literal.assert_joint_test(result, (paths / divisors).max(), null.max(axis=0))
    for k, tau in enumerate(TAUS):
        expected = changes.bridge_tail(paths[k].max() / deviations[k, 0], 3)
        alone = qregime.stability_test(y, X, tau, method)
        assert_allclose([result.pvalues[k], alone.pvalue], expected)
        for level, values in result.quantile_critical_values.items():
            assert values[k] == alone.critical_values[level]
            assert_allclose(
                changes.bridge_tail((values * (divisors / deviations).T)[0, k], 3), level
            )


def test_qu_wald_test():
    y, X = skewed_sample(62, 6)
    options = {"trim": 0.2, "variance": "published", "draws": DRAWS, "seed": SEED}
    result = qregime.stability_test(y, X, TAUS, "dw", **options)
    paths = np.array([changes.dw_path(y, X, tau, 0.2) for tau in TAUS])
    times, draws = np.linspace(0.2, 0.8, 101), []
    for bridge, tau in zip(changes.pillow(times, TAUS, 3, DRAWS, SEED), TAUS, strict=True):
        lengths = np.linalg.norm(bridge, axis=1) / math.sqrt(tau * (1 - tau))
        lengths += changes.OVERSHOOT * math.sqrt(0.006)
        draws.append((lengths**2 / (times * (1 - times))[:, None]).max(axis=0))
    assert_allclose(result.process.values, paths, rtol=1e-7)
    literal.assert_test(result, paths.max(axis=1), draws)


def test_simulated_limits_agree_with_known_ones():
    y, X = skewed_sample(100, 7)
    # Two quantiles this close share one bridge, whose law is known.
    twin = qregime.stability_test(y, X, [0.5, 0.5 + 1e-9], "sq")
    assert_allclose(twin.quantile_critical_values[0.05], 1.53, atol=0.02)
    assert_allclose(twin.critical_values[0.05], twin.quantile_critical_values[0.05][0], atol=0.02)
    dq = qregime.stability_test(y, X, np.linspace(0.2, 0.8, 61), "dq", draws=1500)
    assert_allclose(dq.critical_values[0.05], 0.91, atol=0.03)
    # Andrews (1993), table I: three parameters, 15% trimmed.
    wald = qregime.stability_test(y, X, 0.5, "dw", variance="published")
    assert_allclose(wald.critical_values[0.05], 14.15, atol=0.4)


def test_gdp_sq_statistics(samples):
    result = qregime.stability_test(
        *oka_qu_gdp(samples), [0.2, 0.35, 0.5, 0.65, 0.8], "sq", draws=1
    )
    assert_allclose(
        result.statistics, [1.423269, 1.478720, 1.018635, 1.789309, 2.105278], atol=1e-6
    )


def test_gdp_gradient_statistics_on_wu_and_zhous_scale():
    y, X = qregime.lagged(4 * bundled("GDPC96").pct_change()["1947-04":"2009-04"], 2)
    result = qregime.stability_test(y, X, np.linspace(0.2, 0.8, 9), standardize=False, draws=1)
    expected = [9.43, 11.52, 8.67, 4.29, 6.51, 6.88, 13.56, 12.86, 11.81]
    assert_allclose(math.sqrt(247) * result.statistics, expected, atol=0.005)


def test_the_score_form_of_dw_follows_its_formula():
    y, X = skewed_sample(62, 6)
    result = qregime.stability_test(y, X, TAUS, "dw", trim=0.2, draws=DRAWS)
    total = X.T @ X
    for path, scores, tau in zip(
        result.process.values,
        qregime.quantile_regression(y, X, TAUS).rank_scores,
        TAUS,
        strict=True,
    ):
        for value, j in zip(path, range(13, 51), strict=True):
            early, share, S = X[:j].T @ X[:j], j / 62, X[:j].T @ scores[:j]
            fixed = early - early @ np.linalg.solve(total, early)
            even = (1 - share) ** 2 * early + share**2 * (total - early)
            assert_allclose(value, S @ np.linalg.solve(tau * (1 - tau) * (fixed + even) / 2, S))


def test_dw_holds_its_size_in_a_short_sample_where_the_published_form_does_not():
    def rejections(shift, **options):
        samples = (regression(100, seed, shifts=[(50, shift)])[:2] for seed in range(100))
        results = (qregime.stability_test(*s, method="dw", draws=499, **options) for s in samples)
        return sum(result.pvalue <= 0.05 for result in results)

    assert rejections(0) <= 10
    assert rejections(0, variance="published") >= 20
    assert rejections(1.5) >= 90


def test_the_coefficient_test_says_that_not_rejecting_shows_nothing():
    y, X = qregime.lagged(np.random.default_rng(0).normal(size=250) + 5 * (np.arange(250) > 124), 1)
    result = qregime.stability_test(y, X, method="coefficient", draws=199)
    assert result.pvalue > 0.05
    assert "Not rejecting shows nothing" in result.summary()


@pytest.mark.parametrize(
    ("method", "setting"),
    [
        ("dq", {"block_length": 5}),
        ("sq", {"bandwidth": [1.0, 2.0]}),
        ("dq", {"standardize": False}),
        ("gradient", {"trim": 0.2}),
        ("coefficient", {"variance": "published"}),
        ("dw", {"split_ties": False}),
    ],
)
def test_a_setting_that_the_method_ignores_warns_and_is_not_reported(method, setting):
    (y, X), (name,) = skewed_sample(80, 8), setting
    with pytest.warns(qregime.QRegimeWarning, match=f"{name} has no effect"):
        result = qregime.stability_test(y, X, TAUS, method, draws=DRAWS, **setting)
    assert name not in result.settings
    assert result.pvalue == qregime.stability_test(y, X, TAUS, method, draws=DRAWS).pvalue


def test_a_dummy_for_one_row_is_no_break():
    y, X, _ = regression(200, 9)
    X = np.column_stack([X, np.arange(200) == 190])
    assert qregime.stability_test(y, X, 0.1, "sq").pvalue > 0.05
