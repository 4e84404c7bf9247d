import numpy as np
import pandas as pd
import pytest

import qregime
from qregime import InputError, QRegimeWarning

TAUS = [0.25, 0.5, 0.75]
LABELS = {
    "periods": lambda periods: periods,
    "timestamps": lambda periods: periods.to_timestamp(),
    "text": lambda periods: periods.astype(str),
    "days as text": lambda periods: periods.to_timestamp().strftime("%Y-%m-%d"),
    "date objects": lambda periods: pd.Index(periods.to_timestamp().date),
    "numbers": lambda periods: periods.year * 10 + periods.quarter,
    "levels": lambda periods: pd.MultiIndex.from_arrays(
        [periods.year, periods.quarter], names=["year", "quarter"]
    ),
}


def test_an_array_takes_its_order_and_gaps_from_exog(economy):
    growth, stress = (values.drop(values.index[[40, 70]]) for values in economy)
    dated, bare = (qregime.forecast(y, 1, TAUS, exog=stress) for y in (growth, growth.to_numpy()))
    np.testing.assert_array_equal(bare.values, dated.values)
    with pytest.raises(InputError, match="oldest first"):
        qregime.backtest(growth.to_numpy()[::-1], 80, exog=stress[::-1])


@pytest.mark.parametrize("kind", LABELS)
@pytest.mark.parametrize("years", [("2001", "2005"), (2001, 2005)])
def test_between_takes_whole_years_whatever_the_labels(economy, kind, years):
    growth = economy[0].set_axis(LABELS[kind](economy[0].index))
    record = qregime.backtest(growth, 60, taus=TAUS)
    assert record.between(*years).periods.tolist() == list(range(84, 104))
    assert record.between(last=growth.index[70]).periods[-1] == 70
    with pytest.raises(InputError, match="must be dates"):
        record.between("soon")


@pytest.mark.parametrize(
    ("kind", "expected"),
    [
        ("text", "2012Q4"),
        ("numbers", "2012Q4"),
        ("levels", "2012Q4"),
        ("days as text", "2012-10-01"),
        ("date objects", "2012-10-01"),
    ],
)
def test_targets_are_dates_whatever_the_labels(economy, kind, expected):
    growth = economy[0].set_axis(LABELS[kind](economy[0].index))
    outlook = qregime.forecast(growth, 2, TAUS, "linear", 1)
    assert str(outlook.targets[0]) == expected
    assert "np." not in outlook.summary()


def test_lags_chosen_on_the_whole_sample_are_called_a_look_ahead(economy):
    growth = economy[0]
    with pytest.warns(QRegimeWarning, match="later data reach"):
        qregime.backtest(growth, 80, taus=TAUS, lags=qregime.select_lags(growth))
    assert not qregime.backtest(growth, 80, taus=TAUS, lags=qregime.select_lags(growth[:81])).notes


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"threshold_on": "stress"}, "threshold_on has no effect"),
        ({"model": "historical"}, "exog has no effect"),
        ({"reselect_every": 5}, "reselect_every has no effect"),
        ({"start": 120}, "very short, 9 origins"),
    ],
)
def test_idle_settings_and_short_backtests_warn(economy, options, message):
    with pytest.warns(QRegimeWarning, match=message):
        qregime.backtest(economy[0], taus=TAUS, exog=economy[1], **{"start": 80} | options)


def test_origins_after_exog_ends_are_counted(economy):
    record = qregime.backtest(economy[0], 60, taus=TAUS, exog=economy[1][:100])
    assert record.notes == ("Origins left out for lack of a predictor or an outcome: 29.",)


def test_a_comparison_says_which_is_better(economy):
    growth, stress = economy
    alone, helped = (qregime.backtest(growth, 60, taus=TAUS, exog=x) for x in (None, stress))
    assert "The second has the lower loss" in alone.compare(helped).summary()
    assert "The first has the lower loss" in helped.compare(alone).summary()
    assert "the same loss" in alone.compare(alone).summary()


def test_origins_with_repeated_labels_are_not_matched(economy):
    growth = economy[0].set_axis(economy[0].index.year)
    early, late = (qregime.backtest(growth, start, taus=TAUS) for start in (1995, 2000))
    with pytest.raises(InputError, match="labels repeat"):
        early.compare(late)
