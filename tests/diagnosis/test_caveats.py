import numpy as np
import pandas as pd
import pytest

import qregime
from qregime import InputError, QRegimeWarning

ROWS = np.arange(300)
NOISE, OTHER = np.random.default_rng(0).standard_normal((2, 300))
DATES = pd.date_range("1950", periods=300, freq="QS")


def test_seasons_warn_unless_their_dummies_are_given():
    month = ROWS % 12
    series = NOISE + 1.5 * (month == 0) - 1.5 * (month == 11)
    with pytest.warns(QRegimeWarning, match="seasons"):
        qregime.diagnose(series, lags=1)
    dummies = np.column_stack([month == 0, month == 11])
    assert "seasons" not in " ".join(qregime.diagnose(series, lags=1, exog=dummies).notes)


def test_a_trend_that_passes_for_a_break_warns_and_a_step_does_not():
    with pytest.warns(QRegimeWarning, match="steady trend"):
        assert "level_break" in qregime.diagnose(NOISE + ROWS / 150, lags=1).findings
    assert "trend" not in " ".join(qregime.diagnose(NOISE + 1.5 * (ROWS > 150), lags=1).notes)


def test_an_array_takes_its_dates_from_exog():
    exog, series = pd.Series(OTHER, DATES, name="x"), NOISE + 5 * (ROWS >= 200)
    assert "after 1999Q4" in qregime.diagnose(series, 1, exog).headline
    with pytest.raises(InputError, match="oldest first"):
        qregime.diagnose(series[::-1], 1, exog[::-1])


def test_a_regressor_that_ends_early_warns():
    with pytest.warns(QRegimeWarning, match="only 1950Q2 to 1999Q4. It leaves out 100 values"):
        qregime.diagnose(pd.Series(NOISE, DATES), 1, pd.Series(OTHER, DATES, name="x")[:200])


def test_max_lags_beside_fixed_lags_warns():
    with pytest.warns(QRegimeWarning, match="max_lags has no effect"):
        qregime.diagnose(NOISE, lags=1, max_lags=8)


def test_a_trend_warns_where_no_break_is_named():
    with pytest.warns(QRegimeWarning, match="seems to have a trend"):
        assert "level_break" not in qregime.diagnose(NOISE + ROWS / 10, lags=4).findings
