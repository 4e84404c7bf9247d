import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import qregime

pytestmark = pytest.mark.filterwarnings("error")

QUARTERS = pd.period_range("2000Q1", periods=12, freq="Q")
DATA = pd.DataFrame(
    {"gdp": np.arange(12.0) ** 2, "oil": np.arange(12) + 1, "era": list("aaaabbbbcccc")}, QUARTERS
)


def test_a_formula_gives_what_lagged_gives():
    y, X = qregime.design("gdp ~ lag(gdp) + lag(gdp,2) + oil", DATA)
    expected = qregime.lagged(DATA["gdp"], 2, DATA["oil"])
    assert list(X) == ["const", "lag(gdp)", "lag(gdp, 2)", "oil"]
    pd.testing.assert_series_equal(y, expected[0])
    pd.testing.assert_frame_equal(X, expected[1].set_axis(X.columns, axis=1))


@pytest.mark.parametrize("lags", ["[1, 2]", "range(1, 3)", "chosen"])
def test_several_lags_at_once(lags):
    chosen = qregime.LagChoice(2, *[np.empty(0)] * 4, n=0)  # noqa: F841
    y, X = qregime.design(f"oil ~ lag(oil, {lags})", DATA)
    assert list(X) == ["const", "lag(oil, 1)", "lag(oil, 2)"]
    assert_array_equal(X, np.column_stack([0 * y + 1, y - 1, y - 2]))


def test_own_functions_dummies_and_leads():
    def half(values):
        return values / 2

    y, X = qregime.design("lead(oil, 2) ~ oil:half(oil) + lag(np.log(oil)) + diff(gdp) + era", DATA)
    oil = np.arange(2, 11)
    assert_array_equal(y, oil + 2)
    expected = [
        0 * oil + 1,
        oil**2 / 2,
        np.log(oil - 1),
        2 * oil - 3,
        (oil > 4) & (oil < 9),
        oil > 8,
    ]
    assert_allclose(X, np.column_stack(expected))
    assert list(qregime.design("gdp ~ I(oil**2) - 1", DATA)[1]) == ["I(oil ** 2)"]
    assert list(qregime.design("gdp ~ .", DATA[["gdp", "oil"]])[1]) == ["const", "oil"]


@pytest.mark.parametrize("form", ["index", "missing", "column", "time", "polars"])
def test_no_lag_bridges_a_gap(form):
    data, options = DATA.drop(QUARTERS[5]), {}
    if form == "missing":
        data = data.reindex(QUARTERS)
    elif form == "time":
        data, options = data.assign(t=data.index.astype(str)).reset_index(drop=True), {"time": "t"}
    elif form != "index":
        data = {"when": data.index.to_timestamp().to_numpy(), "oil": data["oil"].to_numpy()}
        data = pytest.importorskip("polars").DataFrame(data) if form == "polars" else data
    with pytest.warns(qregime.QRegimeWarning, match="2 rows inside"):
        y, X = qregime.design("oil ~ lag(oil, 1)", data, **options)
    assert_array_equal(y, [2, 3, 4, 5, 8, 9, 10, 11, 12])
    assert_array_equal(X["lag(oil, 1)"], y - 1)


@pytest.mark.parametrize(
    ("formula", "data", "message"),
    [
        ("gdp + oil", DATA, "response before ~"),
        ("~ oil", DATA, "one response"),
        ("gdp ~ oil | era", DATA, "one right side"),
        ("gdp ~ 0", DATA, "no regressor"),
        ("gdp + oil ~ era", DATA, "one column of numbers"),
        ("gdp ~ oill", DATA, "uses oill.*Did you mean 'oil'"),
        ("gdp ~ lag(gpd, 1)", DATA, "uses gpd.*Did you mean 'gdp'"),
        ("gdp ~ stray", DATA, "uses stray"),
        ("gdp ~ lag(gdp, 1", DATA, "cannot be used"),
        ("gdp ~ lag(gdp, -1)", DATA, r"or lead\(x, 1\)"),
        ("gdp ~ lag(gdp, 1.5)", DATA, "whole number"),
        ("gdp ~ lag(gdp, 12)", DATA, "No row has every term"),
        ("gdp ~ oil + oil^2", DATA, r"write I\(x\*\*2\)"),
        ("gdp ~ lag(gdp, 1)**2", DATA, r"write I\(x\*\*2\)"),
        ("oil ~ I(1 / gdp)", DATA, "infinite at row 2000Q1"),
        ("gdp ~ oil", DATA.astype({"oil": str}), "numbers as text"),
        ("gdp ~ date", DATA.rename_axis("date").reset_index(), "holds dates"),
        ("gdp ~ const", DATA.assign(const=1), "const twice"),
        ("gdp ~ lag(gdp)", DATA[::-1], "oldest first"),
        ("gdp ~ lag(gdp)", {"year": [2002, 2001, 2000], "gdp": [1, 2, 3]}, "oldest first"),
        ("gdp ~ lag(gdp)", {"year": [2000, 2001] * 2, "gdp": [1, 2, 3, 4]}, "oldest first"),
        ("gdp ~ oil", DATA.to_numpy(), "must be a DataFrame"),
    ],
)
def test_mistakes(formula, data, message):
    stray = np.arange(12.0)  # noqa: F841
    with pytest.raises(qregime.InputError, match=message):
        qregime.design(formula, data)


def test_pandas_shift_neither_leads_nor_bridges_a_gap():
    data = pd.DataFrame({"year": range(2001, 2007), "y": [1.0, 4, 2, 8, 5, 7]})
    assert qregime.design("y ~ y.shift(1)", data)[1].iloc[:, 1].tolist() == [1, 4, 2, 8, 5]
    with pytest.raises(qregime.InputError, match="oldest first"):
        qregime.design("y ~ y.shift(1)", data[::-1])
    with pytest.raises(qregime.InputError, match="would bridge"):
        qregime.design("y ~ y.shift(1)", data.drop(2))
