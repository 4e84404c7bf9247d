import itertools

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import sqrtm
from scipy.optimize import minimize
from support import literal_fits as literal
from support.made_samples import labelled, regression

import qregime

TAUS, DRAWS, SEED = np.linspace(0.1, 0.9, 5), 150, 15


def residuals_on(X, values):
    return values - X @ np.linalg.lstsq(X, values, rcond=1e-10)[0]


def standardized_errors(y, X, scale):
    """The errors, and the regressors of Escanciano and Velasco's eq. 14."""
    errors, ones = residuals_on(X, y), np.ones((len(y), 1))
    if scale == "constant":
        return errors, X

    def scale_of(gamma):
        return np.maximum(X @ gamma, 1e-9) if scale == "linear" else np.exp(X @ gamma)

    def loss(gamma):
        return np.sum(np.log(scale_of(gamma)) + np.abs(errors) / scale_of(gamma))

    tight = {"xatol": 1e-10, "fatol": 1e-13}
    h = scale_of(minimize(loss, np.eye(X.shape[1])[0], method="Nelder-Mead", options=tight).x)
    rescaled = X / h[:, None]
    derivatives = np.hstack([ones, rescaled, rescaled if scale == "linear" else X])
    return residuals_on(rescaled, y / h), derivatives


@pytest.mark.parametrize("scale", ["constant", "linear", "exponential"])
@pytest.mark.parametrize("default_weights", [True, False])
def test_statistics_and_draws(scale, default_weights):
    generator = np.random.default_rng(1)
    x = generator.uniform(0, 2, (150, 2))
    X = np.column_stack([np.ones(150), x])
    y = x.sum(axis=1) + (1 + x[:, 0]) * generator.normal(size=150)
    a, b = (x - x.mean(axis=0)).T
    raw = np.column_stack([a * a, a * b, b * b] if default_weights else [np.sin(3 * a)])
    errors, derivatives = standardized_errors(y, X, scale)
    w = residuals_on(derivatives, raw)
    w /= np.sqrt((w**2).sum(axis=0))
    cutoffs = [min(u for u in errors if np.mean(errors <= u) >= tau - 1e-12) for tau in TAUS]
    K = np.array([w[errors <= cutoff].sum(axis=0) for cutoff in cutoffs])
    normals = literal.random_numbers("standard_normal", (5, w.shape[1]), DRAWS, SEED)
    B = np.einsum("kj,vw,jwd->kvd", literal.bridge_root(TAUS), sqrtm(w.T @ w), normals)

    weight = None if default_weights else raw
    ks = qregime.location_scale_test(y, X, weight, TAUS, scale=scale, draws=DRAWS, seed=SEED)
    assert_allclose(ks.process.values, K, atol=1e-6)
    if scale == "constant":
        literal.assert_test(ks, np.abs(K).max(axis=1), np.abs(B).max(axis=1))
    # Section 5: (1 − 2ε)/(m − 1) times the sum over all but the last quantile.
    statistic, null = (0.2 * (process[:-1] ** 2).sum(axis=0).max(axis=0) for process in (K, B))
    for result, own, draws in (
        (ks, np.abs(K).max(), np.abs(B).max(axis=(0, 1))),
        (ks.related["cvm"], statistic, null),
    ):
        expected = [own, literal.pvalue(own, draws), literal.critical_value(draws, 0.05)]
        assert_allclose(
            [result.statistic, result.pvalue, result.critical_values[0.05]], expected, 1e-5
        )


def test_weights_that_add_nothing_are_dropped_or_cost_nothing():
    y, X, q = labelled(*regression(120, 2, p=3))
    X["spread"] = X["spread"] > 0
    assert qregime.location_scale_test(y, X).settings["weights"] == ["rate²", "rate × spread"]
    once = qregime.location_scale_test(y, X, q**2)
    twice = qregime.location_scale_test(y, X, pd.DataFrame({"a": q**2, "b": 3 * q**2 + q}))
    assert_allclose(twice.statistic, once.statistic)
    assert_allclose(twice.critical_values[0.05], once.critical_values[0.05], rtol=0.03)


def test_critical_values_come_from_the_bridge_on_the_grid():
    normals = literal.random_numbers("standard_normal", (5,), DRAWS, SEED)
    B = literal.bridge_root(TAUS) @ normals
    null = {"ks": np.abs(B).max(axis=0), "cvm": 0.2 * (B[:-1] ** 2).sum(axis=0)}
    table = qregime.location_scale_critical_values(TAUS, draws=DRAWS, seed=SEED)
    for level, name in itertools.product(literal.LEVELS, null):
        assert_allclose(table.loc[level, name], literal.critical_value(null[name], level))


def test_critical_values_at_the_deciles():
    table = qregime.location_scale_critical_values()
    assert_allclose(table["ks"], [1.040, 1.175, 1.444], rtol=0.01)
    assert_allclose(table["cvm"], [0.334, 0.447, 0.728], rtol=0.025)


def test_pennsylvania_statistics_are_the_literal_ones(samples):
    table = pd.read_csv(samples / "penn" / "penn_jae.dat", sep=r"\s+").query("tg in (0, 4, 6)")
    table = table.assign(const=1.0, treated=table["tg"] > 0)
    X = table[["const", "treated", "female", "black", "dep", "agelt35", "agegt54"]].astype(float)
    y, weight = np.log(table["inuidur1"]), table["female"] * table["dep"]
    result = qregime.location_scale_test(y, X, weight, TAUS, draws=1)
    errors, w = (residuals_on(X.to_numpy(), v.to_numpy(float)) for v in (y, weight))
    cutoffs = np.quantile(errors, TAUS, method="inverted_cdf")
    K = [w[errors <= cutoff + 1e-10].sum() / np.linalg.norm(w) for cutoff in cutoffs]
    assert result.n == 6384
    assert_allclose(result.process.values[:, 0], K, atol=1e-9)
