import dataclasses
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from support.made_samples import labelled, regression

import qregime

pytestmark = pytest.mark.filterwarnings("error")

TAUS = [0.7, 0.3]
Y, X, _ = labelled(*regression(120, 1, p=3))
ROW = {"const": 1, "rate": 0.5, "spread": -1}


@pytest.fixture(scope="module")
def fit():
    return qregime.quantile_regression(Y, X, TAUS)


def test_labelled_estimates(fit):
    coef, error = fit.coef[1, 2], fit.std_errors[1, 2]
    found = [table.loc["spread", 0.3] for table in (fit.params, fit.bse, fit.tvalues, fit.pvalues)]
    assert_allclose(found, [coef, error, coef / error, 2 * stats.norm.sf(abs(coef / error))])
    interval = fit.conf_int(0.1)[0.3].loc["spread", ["lower", "upper"]]
    assert_allclose(interval, stats.norm.interval(0.9, coef, error))
    assert_allclose(fit.fittedvalues[0.3], X @ fit.params[0.3])
    assert_allclose(fit.resid[0.3], Y - X @ fit.params[0.3], atol=1e-12)
    assert fit.resid.index.equals(Y.index)
    assert fit.nobs == 120
    with pytest.raises(qregime.InputError, match="gives 95% intervals"):
        fit.conf_int(0.95)


def test_the_summary(fit):
    summary = fit.summary()
    assert isinstance(summary, str)
    assert repr(summary) == str(summary) == pickle.loads(pickle.dumps(summary))
    assert "Response: growth; 120 rows, 1960Q1 to 1989Q4" in summary
    assert "std_error z p lower" in " ".join(summary.split())
    assert "<table" in summary._repr_html_()
    assert list(fit.to_frame()) == ["tau", "term", "coef", "std_error", "lower", "upper"]


def test_a_fit_saved_without_its_response_says_what_it_lacks(fit):
    old = dataclasses.replace(fit, y=None, response="y")
    assert_array_equal(old.resid, fit.resid)
    with pytest.raises(AttributeError, match="Fit it again"):
        _ = old.fittedvalues


@pytest.mark.parametrize(
    "row",
    [
        ROW,
        [ROW],
        pd.Series(ROW)[::-1],
        pd.Series({"note": "text", **ROW}),
        pd.DataFrame([ROW]).assign(note="text", gap=np.nan).iloc[:, ::-1],
        pd.DataFrame([[1, 0.5, -1]]),
        np.array([1, 0.5, -1]),
        [[1, 0.5, -1]],
    ],
)
def test_one_row_in_any_form(fit, row):
    assert_allclose(fit.predict(row), fit.coef @ [[1], [0.5], [-1]])


def test_other_names_never_fall_back_to_position(fit):
    for renamed in (X.rename(columns={"rate": "price"}), X.iloc[0].set_axis(list("abc"))):
        with pytest.raises(qregime.InputError, match="lacks the fit's column"):
            fit.predict(renamed)
    with pytest.raises(qregime.InputError, match="constant is a column of ones"):
        fit.predict(X[["rate", "spread"]])
    with pytest.warns(qregime.QRegimeWarning, match="column of ones, one, is used"):
        predicted = fit.predict(X[["rate", "spread"]].assign(one=1))
    assert_array_equal(predicted, fit.predict(X))
    plain = qregime.quantile_regression(Y.to_numpy(), X.to_numpy(), TAUS)
    assert_array_equal(plain.predict(X), predicted)


def test_polars_keeps_its_names(fit):
    polars = pytest.importorskip("polars")
    table = polars.DataFrame({name: X[name].to_numpy() for name in X})
    other = qregime.quantile_regression(polars.Series("growth", Y.to_numpy()), table, TAUS)
    assert other.response == "growth"
    pd.testing.assert_frame_equal(other.params, fit.params)
    assert_array_equal(fit.predict(table.select("spread", "const", "rate")), fit.predict(X))
    y, design = qregime.lagged(table["rate"], 1, table.select("spread"))
    assert isinstance(design, np.ndarray)
    assert (y.shape, type(design.sum())) == ((119,), np.float64)
    regimes = qregime.threshold_regression(y, design, "lag1", 0.5)
    assert (regimes.response, regimes.names) == ("rate", ("const", "lag1", "spread"))
    assert qregime.quantile_regression(y, design[:, ::-1], 0.5).names == ("x0", "x1", "x2")


def test_weights_must_have_the_rows_of_X():
    weights = pd.Series(np.arange(120.0), Y.index)[::-1]
    with pytest.raises(qregime.InputError, match="different indexes"):
        qregime.quantile_regression(Y.to_numpy(), X, weights=weights)


def test_blocks_need_time_order():
    options = {"taus": 0.5, "se": "bootstrap", "draws": 5}
    with pytest.raises(qregime.InputError, match=r"oldest first.*block_length=1"):
        qregime.quantile_regression(Y[::-1], X[::-1], **options)
    assert qregime.quantile_regression(Y[::-1], X[::-1], block_length=1, **options).notes == ()


def test_crossing_and_empty_densities_are_counted():
    x = np.linspace(-1, 3, 200)
    y = np.abs(x) ** 3 * np.random.default_rng(0).standard_normal(200)
    design = np.column_stack([0 * x + 1, x])
    with pytest.warns(qregime.QRegimeWarning) as caught:
        fit = qregime.quantile_regression(y, design, [0.8, 0.2], se="nid")
    crossed = (design @ fit.coef[0] < design @ fit.coef[1]).sum()
    assert str(caught[-1].message) == fit.notes[1]
    assert "nid density is not positive" in fit.notes[0]
    assert f"cross at {crossed} of 200 rows" in fit.notes[1]
    assert caught[0].filename == __file__
    with pytest.warns(qregime.QRegimeWarning, match="cross at 1 of 2 rows"):
        fit.predict([[1, -5], [1, 2]])


def test_a_local_fit_predicts_by_name_and_labels_its_rows():
    x = X[["rate", "spread"]]
    whole = qregime.local_quantile_regression(Y, x, TAUS)
    some = qregime.local_quantile_regression(Y, x, TAUS, at=X.iloc[:3, ::-1])
    assert_allclose(some.fitted, whole.fitted[:, :3])
    assert_allclose(whole.predict(X.iloc[1]), whole.fitted[:, [1]])
    pd.testing.assert_frame_equal(some.resid, whole.resid)
    assert_allclose(whole.fittedvalues[0.3] + whole.resid[0.3], Y)
    assert some.nobs == 120
    assert "Response: growth; 120 rows" in some.summary()
    assert not hasattr(whole, "params")
    with pytest.raises(qregime.InputError, match="at lacks the fit's column spread"):
        qregime.local_quantile_regression(Y, x, at=x.set_axis(["rate", "other"], axis=1))
    with pytest.warns(qregime.QRegimeWarning, match="outside the range of spread"):
        whole.predict({"rate": 0, "spread": 40})
