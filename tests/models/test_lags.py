import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from support import literal_fits as literal

import qregime


@pytest.mark.parametrize(("lags", "used"), [(0, []), (2, [1, 2]), ([4, 1], [1, 4])])
def test_each_row_holds_the_earlier_values(lags, used):
    series, exog = np.random.default_rng(0).normal(size=(2, 12))
    y, X = qregime.lagged(series, lags, exog)
    rows = range(max(used, default=0), 12)
    assert_array_equal(y, [series[t] for t in rows])
    assert_array_equal(X, [[1, *(series[t - k] for k in used), exog[t]] for t in rows])


@pytest.mark.parametrize(
    "index",
    [
        *(pd.period_range("1999-01-01", periods=12, freq=f) for f in ("Y", "Q", "M", "W")),
        *(pd.date_range("1999-01-01", periods=12, freq=f) for f in ("YS", "QE", "MS", "W-FRI")),
        pd.date_range("1999-03-01", periods=12, freq="W", tz="Europe/Paris"),
    ],
    ids=lambda index: f"{type(index).__name__}-{index.freqstr}",
)
@pytest.mark.parametrize("absent", [True, False])
def test_no_lag_bridges_a_gap(index, absent):
    series = pd.Series(np.arange(12.0), index, name="rate")
    series.iloc[5] = np.nan
    with pytest.warns(qregime.QRegimeWarning, match="3 rows inside"):
        y, X = qregime.lagged(series.dropna() if absent else series, 2)
    assert y.name == "rate"
    assert y.index.equals(index[[2, 3, 4, 8, 9, 10, 11]])
    assert_array_equal(X[["lag1", "lag2"]], np.column_stack([y - 1, y - 2]))


def test_weekends_are_not_gaps():
    y, _ = qregime.lagged(pd.Series(np.arange(20.0), pd.bdate_range("2020-01-01", periods=20)))
    assert len(y) == 19


def test_exog_is_matched_by_date():
    index = pd.period_range("2000-01", periods=10, freq="M")
    exog = pd.DataFrame({"oil": np.arange(10.0) * 10}, index).iloc[:2:-1]
    y, X = qregime.lagged(pd.Series(np.arange(10.0), index), 1, exog)
    assert list(X) == ["const", "lag1", "oil"]
    assert_array_equal(y, np.arange(3, 10))
    assert_array_equal(X["oil"], 10 * y)


def test_bic_is_computed_on_a_common_sample():
    series, exog = np.random.default_rng(1).normal(size=(2, 150))
    for t in range(2, 150):
        series[t] += 0.2 * series[t - 1] - 0.6 * series[t - 2]
    taus, rows = [0.7, 0.25], range(3, 150)
    expected = np.empty((2, 4))
    for k, tau in enumerate(taus):
        for order in range(4):
            X = np.array([[1, exog[t], *series[t - order : t]] for t in rows])
            loss = literal.fit(series[3:], X, tau).loss
            expected[k, order] = 2 * 147 * np.log(loss / 147) + (order + 2) * np.log(147)
    choice = qregime.select_lags(series, taus, max_lags=3, min_lags=0, exog=exog)
    assert_allclose(choice.bic, expected, rtol=1e-9)
    assert choice.lags == expected.mean(axis=0).argmin() == 2
    assert_array_equal(choice.lags_by_quantile, expected.argmin(axis=1))
    rescaled = qregime.select_lags(1e6 * series + 3e6, taus, max_lags=3, min_lags=0, exog=exog)
    assert_allclose(np.diff(rescaled.bic), np.diff(expected), atol=1e-7)


def test_monthly_exog_beside_a_quarterly_series_warns():
    months = pd.Series(np.arange(24.0), pd.date_range("2000", periods=24, freq="MS"), name="x")
    with pytest.warns(qregime.QRegimeWarning, match="several rows for each period"):
        qregime.lagged(months.resample("QS").mean().rename("y"), 1, months)


def test_lags_chosen_on_a_very_short_sample_warn():
    with pytest.warns(qregime.QRegimeWarning, match="very short"):
        qregime.select_lags(np.random.default_rng(0).standard_normal(18))
