import numpy as np
import pandas as pd
import pytest

import qregime
from qregime.forecasting.specification import MODELS
from qregime.forecasting.windows import plan_refits

TAUS = [0.1, 0.5, 0.9]


def revised(series, first):
    """Vintages from row ``first`` on, each published in the next quarter, with its own errors."""
    generator = np.random.default_rng(2)
    return pd.DataFrame(
        {
            (series.index[k] + 1).start_time: series[: k + 1] + generator.normal(0, 0.2, k + 1)
            for k in range(first, len(series))
        }
    )


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    "options",
    [
        {"horizon": 1},
        {"horizon": 3, "average": True, "window": 60, "refit_every": 2},
        {"horizon": 2, "reselect_every": 12},
    ],
)
def test_changing_the_future_changes_no_forecast(economy, model, options):
    growth, stress = (own.round(1) for own in economy)
    known = np.arange(130) <= 118
    options = {"start": 112, "taus": TAUS, "model": model, "lags": "bic"} | options
    first = qregime.backtest(growth, exog=stress, **options).forecasts
    other = growth.where(known, 1e7 * stress), stress.where(known, -1e5 * growth)
    second = qregime.backtest(other[0], exog=other[1], **options).forecasts
    np.testing.assert_allclose(second[:7], first[:7], rtol=0, atol=1e-9)
    assert not np.allclose(second[7:], first[7:])


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("window", [None, 50])
def test_each_origin_is_the_forecast_of_its_own_past(economy, model, window):
    growth, stress = economy[0].mask(np.arange(130) == 100).round(1), economy[1]
    options = {"taus": TAUS, "model": model, "lags": "bic", "exog": stress, "average": True}
    replay = qregime.backtest(growth, "2010Q3", 2, window=window, **options)
    for origin in replay.origins[[0, -1]]:
        own = qregime.forecast(growth[:origin], 2, window=window, **options)
        assert replay.forecasts.loc[origin].to_numpy() == pytest.approx(own.values[0])
        assert replay.outcomes[origin] == pytest.approx(growth[origin + 1 : origin + 2].mean())


def test_between_refits_old_coefficients_meet_new_values(economy):
    growth = economy[0]
    replay = qregime.backtest(growth, 100, taus=TAUS, refit_every=10, rearrange=False)
    coef = qregime.forecast(growth[:111], 1, TAUS, "linear", 1).coef[0]
    assert replay.values[17] == pytest.approx(coef @ [1, growth.iloc[117]])


@pytest.mark.parametrize("model", MODELS)
def test_an_origin_sees_only_its_own_vintage(economy, model):
    growth, stress = economy
    vintages, others = revised(growth, 125), revised(stress, 125)
    options = {"taus": TAUS, "model": model, "lags": "bic"}

    def replay(series, exog, own, other):
        real_time = {"vintages": own, "exog_vintages": {"stress": other}}
        return qregime.backtest(series, 126, exog=exog, **real_time, **options)

    first, day = replay(growth, stress, vintages, others), vintages.columns[2]
    own = qregime.forecast(vintages[day].dropna(), 1, exog=others[day].dropna(), **options)
    assert first.values[1] == pytest.approx(own.values[0])
    assert (first.published[1], first.realized[1]) == (day, growth.iloc[128])
    later = np.where(vintages.columns > day, 2.0, 1.0)
    second = replay(growth + 0.5, -stress, vintages * later, others * later)
    assert (second.values[:2] == first.values[:2]).all()
    assert (second.values[2] != first.values[2]).all()


def test_what_is_not_in_real_time_is_said(economy):
    growth, stress = economy
    vintages = revised(growth, 124)
    with pytest.warns(qregime.QRegimeWarning, match="No vintages were given for stress"):
        replay = qregime.backtest(growth, 124, exog=stress, vintages=vintages.iloc[:, ::2])
    assert "an outcome or a vintage: 2." in replay.notes[0]
    with pytest.warns(qregime.QRegimeWarning, match="same units"):
        qregime.backtest(growth, 124, vintages=vintages.cumsum())


@pytest.mark.parametrize(
    "start", ["2005Q1", "2005", "2005-01-01", pd.Timestamp("2005-01-01"), pd.Period("2005Q1"), 100]
)
def test_start_may_be_written_in_many_ways(economy, start):
    for series in (economy[0], economy[0].to_timestamp(), economy[0].to_timestamp(how="end")):
        assert qregime.backtest(series, start, taus=0.5).origins[0] == series.index[100]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"start": 5}, "needs 13 rows up to the origin, and there are 6. Start at 1983Q1"),
        ({"start": 100, "horizon": 70}, "needs 152 rows, and there are 130"),
        ({"start": 128, "horizon": 4}, "needs 133 rows"),
        ({"start": 2005}, "Give a date as text"),
        ({"start": "soon"}, "one of the series' labels"),
        ({"start": 100, "vintages": [1]}, "one column for each vintage"),
    ],
)
def test_bad_input_names_its_cause(economy, options, message):
    with pytest.raises(qregime.InputError, match=message):
        qregime.backtest(economy[0], **options)


def test_origins_at_a_gap_are_left_out_and_counted(economy):
    replay = qregime.backtest(economy[0].drop(economy[0].index[110]), 100, lags=2)
    assert sorted(set(range(100, 129)) - set(replay.periods)) == [109, 110, 111]
    assert replay.notes[1].endswith("an outcome: 3.")


def test_the_rows_that_choices_pass_over_grow_linearly():
    for n in (10_000, 160_000):
        choices = np.unique(plan_refits(np.arange(2000, n), 1, None, None).chosen_at)
        assert choices.sum() < 6 * n


@pytest.fixture(scope="module")
def growth_at_risk(samples):
    table = pd.read_csv(samples / "gar/abg2019.csv", index_col=0, parse_dates=True)[:"2015-10-01"]
    return table.iloc[:, 0], table["NFCI"]


def test_growth_at_risk_has_the_coefficients_of_quantreg(samples, growth_at_risk):
    growth, nfci = growth_at_risk
    outlook = qregime.forecast(growth, [1, 4], model="linear", lags=1, exog=nfci, average=True)
    expected = pd.read_csv(samples / "gar/abg_coefficients.csv")[["const", "gdp", "nfci"]]
    np.testing.assert_allclose(outlook.coef.reshape(-1, 3), expected, rtol=0, atol=1e-6)


@pytest.mark.parametrize(
    ("horizon", "pinball", "hits", "n", "statistic"),
    [(1, 0.258052, 10, 91, -1.482337), (4, 0.220956, 11, 88, -2.659503)],
)
def test_growth_at_risk_out_of_sample(
    samples, growth_at_risk, horizon, pinball, hits, n, statistic
):
    growth, nfci = growth_at_risk
    table = pd.read_csv(samples / "gar/abg_out_of_sample_quantiles.csv").query("h == @horizon")
    expected = {name: own.iloc[:, 5:].to_numpy() for name, own in table.groupby("model")}
    options = {"start": "1993Q1", "horizon": horizon, "average": True, "rearrange": False}
    full, alone = (qregime.backtest(growth, exog=exog, **options) for exog in (nfci, None))
    np.testing.assert_allclose(full.values, expected["nfci"], rtol=0, atol=1e-6)
    assert full.scores.loc[0.05, ["pinball", "hits", "n"]].tolist() == pytest.approx(
        [pinball, hits, n], abs=1e-6
    )
    assert full.compare(alone).statistics[0] == pytest.approx(statistic, abs=1e-6)
    # Where two fits are optimal, quantreg may take the other: the one of a slightly higher τ.
    other = qregime.backtest(growth, taus=full.taus + 1e-7, **options)
    gaps = np.minimum(*(np.abs(own.values - expected["gdp"]) for own in (alone, other)))
    assert gaps.max() < 1e-6
