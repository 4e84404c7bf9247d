import numpy as np
import pytest
from numpy.linalg import inv
from numpy.testing import assert_allclose
from support import literal_fits as literal
from support import literal_thresholds as thresholds
from support.made_samples import regression, rounded

import qregime
from qregime.inference import features, subsampling

TAUS, DRAWS, SEED = [0.62, 0.27], 150, 14


def weight_matrix(X, weight="exponential", standardize=True):
    x = X[:, 1:] / X[:, 1:].std(axis=0, ddof=1) if standardize else X[:, 1:]
    if weight == "exponential":
        return np.array([[np.exp(-0.5 * (s - t) @ (s - t)) for s in x] for t in x])
    below = np.array([[float((t <= corner).all()) for corner in x] for t in x])
    return below @ below.T / len(x)


def window_statistics(y, X, K, size, signs):
    """Quantiles × windows, where ``signs(y, X, tau)`` fits one window."""
    statistics = np.empty((len(TAUS), len(y) - size + 1))
    for k, start in np.ndindex(statistics.shape):
        rows = slice(start, start + size)
        psi = signs(y[rows], X[rows], TAUS[k])
        statistics[k, start] = psi @ K[rows, rows] @ psi / size
    return statistics


def assert_subsampling(result, y, X, K, size, signs):
    statistics = window_statistics(y, X, K, len(y), signs)[:, 0]
    windows = window_statistics(y, X, K, size, signs)
    literal.assert_test(result, statistics, windows, np.mean, subsampling=True)


def linear_signs(y, X, tau):
    return literal.fit(y, X, tau).signs


@pytest.mark.parametrize("weight", ["exponential", "indicator"])
@pytest.mark.parametrize("standardize", [True, False])
@pytest.mark.parametrize("repeated_rows", [True, False])
def test_projected_simulation(weight, standardize, repeated_rows):
    y, X, _ = regression(70, 1, p=3, jump=1)
    X = (X.round() if repeated_rows else X) * [1, 2, 0.5]
    K, statistics, draws = weight_matrix(X, weight, standardize), [], []
    # The k-th random number goes to the row with the k-th smallest y.
    uniforms = literal.random_numbers("random", (70,), DRAWS, SEED)[y.argsort().argsort()]
    for tau in TAUS:
        fit = literal.fit(y, X, tau)
        F = np.diag(literal.kernel_density(fit.residuals, tau))
        P = np.eye(70) - F @ X @ inv(X.T @ F @ X) @ X.T
        statistics.append(fit.signs @ P.T @ K @ P @ fit.signs / 70)
        draws.append([psi @ P.T @ K @ P @ psi / 70 for psi in tau - (tau >= uniforms.T)])
    result = qregime.specification_test(
        y, X, TAUS, standardize=standardize, weight=weight, draws=DRAWS, seed=SEED
    )
    literal.assert_test(result, statistics, draws, np.mean)


@pytest.mark.parametrize(
    ("weight", "standardize"), [("exponential", False), ("exponential", True), ("indicator", True)]
)
def test_subsampling(weight, standardize):
    y, X, _ = regression(60, 2, p=3, jump=1)
    result = qregime.specification_test(
        y, X, TAUS, "subsampling", standardize, weight=weight, subsample_size=[25, 14]
    )
    K = weight_matrix(X, weight, standardize)
    assert_subsampling(result, y, X, K, 25, linear_signs)
    assert_subsampling(result.related["14"], y, X, K, 14, linear_signs)


def test_default_subsample_sizes():
    result = qregime.specification_test(*regression(300, 3)[:2], TAUS, "subsampling")
    assert (result.settings["subsample_size"], result.settings["subsamples"]) == (45, 256)
    assert list(result.related) == ["27", "36", "54", "63"]


def test_a_dummy_may_vanish_from_a_window():
    y, X, _ = regression(60, 4)
    X = np.column_stack([X, np.isin(np.arange(60), [3, 9, 50]), np.arange(60) >= 37])
    result = qregime.specification_test(y, X, TAUS, "subsampling", subsample_size=17)
    assert_subsampling(result, y, X, weight_matrix(X), 17, linear_signs)


def test_a_users_model():
    y, X, _ = regression(60, 5)

    def squared(X):
        return np.column_stack([X, X[:, 1] ** 2])

    def model(y, X, taus):
        fitted = qregime.quantile_regression(y, squared(X), taus, se=None).predict(squared(X))
        y[:], X[:], taus[:] = 0, 0, 0
        return fitted

    result = qregime.specification_test(y, X, TAUS, "subsampling", subsample_size=20, model=model)
    assert_subsampling(
        result, y, X, weight_matrix(X), 20, lambda y, X, tau: linear_signs(y, squared(X), tau)
    )


@pytest.mark.parametrize("is_regressor", [True, False])
def test_the_threshold_model(is_regressor):
    y, X, _ = regression(34, 6, p=3, jump=2)

    def signs(y, X, tau):
        q, design = X[:, 1], X if is_regressor else X[:, [0, 2]]
        fits = [
            literal.fit(y, thresholds.two_regimes(design, q, gamma), tau)
            for gamma in thresholds.admissible(q, design, 0.3)
        ]
        return min(fits, key=lambda fit: round(fit.loss, 9)).signs

    model = qregime.threshold_model(1, 0.3, is_regressor=is_regressor)
    result = qregime.specification_test(y, X, TAUS, "subsampling", subsample_size=20, model=model)
    assert_subsampling(result, y, X, weight_matrix(X), 20, signs)


def test_a_window_too_short_to_split_is_one_regime():
    y, X, _ = regression(5, 7)
    fitted = qregime.threshold_model(1)(y, X, np.array(TAUS))
    assert_allclose(fitted, [X @ literal.fit(y, X, tau).coef for tau in TAUS])


@pytest.mark.parametrize(("weight", "rtol"), [("exponential", 0.01), ("indicator", 0.15)])
def test_a_weight_matrix_cut_to_fit_memory_is_close_and_noted(monkeypatch, weight, rtol):
    y, X, _ = regression(300, 8, p=3, jump=1)
    exact = qregime.specification_test(y, X, TAUS, weight=weight)
    monkeypatch.setattr(features, "MOST_FEATURES", 80)
    cut = qregime.specification_test(y, X, TAUS, weight=weight)
    assert not exact.notes
    assert "To bound memory" in cut.notes[0]
    assert_allclose(cut.statistic, exact.statistic, rtol=rtol)


@pytest.mark.parametrize("is_regressor", [True, False])
def test_the_threshold_model_by_simulation(is_regressor):
    y, X, _ = regression(70, 1, p=3, jump=1)
    K, statistics, draws = weight_matrix(X), [], []
    uniforms = literal.random_numbers("random", (70,), DRAWS, SEED)[y.argsort().argsort()]
    q, regressors = X[:, 1], X if is_regressor else X[:, [0, 2]]
    for tau in TAUS:
        designs = [
            np.hstack([regressors * (q <= cut)[:, None], regressors * (q > cut)[:, None]])
            for cut in np.sort(q)[20:49]
        ]
        Z = min(designs, key=lambda design, tau=tau: literal.fit(y, design, tau).loss)
        fit = literal.fit(y, Z, tau)
        F = np.diag(literal.kernel_density(fit.residuals, tau))
        P = np.eye(70) - F @ Z @ inv(Z.T @ F @ Z) @ Z.T
        statistics.append(fit.signs @ P.T @ K @ P @ fit.signs / 70)
        draws.append([psi @ P.T @ K @ P @ psi / 70 for psi in tau - (tau >= uniforms.T)])
    model = qregime.threshold_model(1, 0.3, is_regressor=is_regressor)
    result = qregime.specification_test(y, X, TAUS, model=model, draws=DRAWS, seed=SEED)
    literal.assert_test(result, np.array(statistics), np.array(draws), np.mean)


@pytest.mark.parametrize(("switching", "common"), [([0, 1, 2], True), ([0], False), ([1, 2], True)])
def test_the_threshold_model_with_shared_parts(monkeypatch, switching, common):
    y, X, _ = regression(27, 9, p=3, jump=2)

    def best_designs(y, X):
        grid = thresholds.admissible(X[:, 1], X, 0.42)
        designs = [thresholds.shared_regimes(X, X[:, 1], gamma, switching)[0] for gamma in grid]
        losses = np.array([[literal.fit(y, Z, tau).loss for Z in designs] for tau in TAUS])
        return [designs[(losses.sum(0) if common else own).round(9).argmin()] for own in losses]

    def model(y, X, taus):
        return [
            Z @ literal.fit(y, Z, t).coef for Z, t in zip(best_designs(y, X), taus, strict=True)
        ]

    monkeypatch.setattr(subsampling, "ROWS_IN_A_BATCH", 60)
    names = [f"x{k}" for k in switching]
    ours = qregime.threshold_model("x1", 0.42, common=common, switching=names)
    fast, slow = (
        qregime.specification_test(y, X, TAUS, "subsampling", subsample_size=21, model=own)
        for own in (ours, model)
    )
    assert_allclose(fast.to_frame(), slow.to_frame(), rtol=1e-9)
    designs = ours.for_columns(("x0", "x1", "x2")).regime_designs(y, X, np.array(TAUS))
    for design, expected in zip(designs, best_designs(y, X), strict=True):
        assert_allclose(
            design @ np.linalg.pinv(design), expected @ np.linalg.pinv(expected), atol=1e-9
        )


@pytest.mark.parametrize("switching", [None, [0, 1]])
def test_windows_fitted_together_match_those_fitted_alone_on_rounded_data(switching):
    y, X, _ = rounded(130, 10, 0.08)
    model = qregime.threshold_model(1, 0.25, switching=switching)
    together, alone = (
        qregime.specification_test(y, X, TAUS, "subsampling", subsample_size=30, model=own)
        for own in (model, model.__call__)
    )
    assert_allclose(together.to_frame(), alone.to_frame(), rtol=1e-12)
