import itertools
import math

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from support import literal_changes as changes
from support import literal_fits as literal
from support.made_samples import labelled, oka_qu_gdp, regression, rounded

import qregime
from qregime.models import partitions

TAUS = [0.35, 0.6]


@pytest.mark.parametrize("kind", ["continuous", "rounded", "dummy"])
def test_dates_beat_every_other_partition(kind):
    y, X, _ = rounded(30, 1) if kind == "rounded" else regression(30, 1, shifts=[(12, 1)])
    if kind == "dummy":
        X = np.column_stack([X, np.arange(30) % 8 == 3])
    loss = changes.partition_loss(y, X, TAUS)
    for count in range(4):
        fit = qregime.date_breaks(y, X, TAUS, count, trim=0.2)
        least = min(map(loss, changes.partitions(30, count, 6)))
        assert tuple(fit.breaks) in changes.partitions(30, count, 6)
        assert_allclose([fit.loss, loss(fit.breaks)], least, rtol=1e-9)
    profile = {date: loss([date]) for date in range(6, 25) if loss([date]) < math.inf}
    assert_array_equal(fit.grid, list(profile))
    assert_allclose(fit.loss_profile, list(profile.values()), rtol=1e-9)


@pytest.mark.parametrize(("level", "c"), [(0.9, 7.7), (0.95, 11.0)])
def test_intervals_coefficients_and_errors(level, c):
    y, X, _ = regression(180, 2, shifts=[(60, 1.5), (120, -1.5)])
    fit = qregime.date_breaks(y, X, TAUS, 2, level=level, interval="published")
    edges = [0, *fit.breaks, 180]
    expected = [changes.break_interval(y, X, TAUS, *edges[k : k + 3], c) for k in range(2)]
    assert_array_equal(fit.intervals, expected)
    for regime, (start, stop) in enumerate(itertools.pairwise(edges)):
        for k, tau in enumerate(TAUS):
            part = y[start:stop], X[start:stop], tau
            coef = literal.fit(*part).coef
            assert_allclose(fit.coef[regime, k], coef, rtol=1e-8)
            assert_allclose(fit.fitted[k, start:stop], X[start:stop] @ coef, atol=1e-9)
            assert_allclose(fit.std_errors[regime, k], literal.standard_errors(*part), rtol=1e-7)


@pytest.mark.parametrize("taus", [[0.45], TAUS])
def test_breaks_are_added_until_a_test_accepts(taus):
    y, X, _ = regression(150, 3, shifts=[(50, 4), (100, 4)])
    fit = qregime.date_breaks(y, X, taus, draws=200, seed=4)
    assert fit.breaks.size == 2
    assert list(fit.test_pvalues <= 0.05) == [True, True, False]
    null = changes.pillow_maxima(taus, 2, 200, 4).max(axis=0)
    for count in range(3):
        dates = qregime.date_breaks(y, X, taus, count).breaks
        regimes = zip(np.split(y, dates), np.split(X, dates), strict=True)
        statistic = max(changes.qu_path(*part, tau).max() for part in regimes for tau in taus)
        single = literal.pvalue(statistic, null)
        if len(taus) == 1:
            statistic /= math.sqrt(0.45 * 0.55)
            single = changes.bridge_tail(statistic, 2)
        assert_allclose(fit.test_statistics[count], statistic, rtol=1e-9)
        assert_allclose(fit.test_pvalues[count], 1 - (1 - single) ** (count + 1), atol=1e-12)
    capped = qregime.date_breaks(y, X, taus, max_breaks=1)
    assert capped.breaks.size == 1
    assert "still rejects" in capped.notes[0]


def test_dates_are_the_last_of_each_regime():
    y, X, _ = labelled(*regression(80, 4, shifts=[(40, 30)]))
    fit = qregime.date_breaks(y, X, 0.5, 1, level=0.975, interval="published")
    assert list(fit.dates) == [pd.Period("1969Q4")]
    row = fit.dates_frame().iloc[0]
    assert (row["row"], str(row["lower"]), str(row["upper"])) == (40, "1969Q3", "1970Q1")
    spans = fit.to_frame()[["start", "end"]].drop_duplicates().astype(str).to_numpy()
    assert spans.tolist() == [["1960Q1", "1969Q4"], ["1970Q1", "1979Q4"]]
    assert "After 1969Q4 (97.5% interval 1969Q3 to 1970Q1)" in fit.summary()


def test_the_coarse_search_finds_clear_breaks_and_says_that_it_was_coarse(monkeypatch):
    y, X, _ = regression(400, 5, shifts=[(133, 2), (271, -2)])
    exact = qregime.date_breaks(y, X, TAUS, 2)
    monkeypatch.setattr(partitions, "MOST_DATES", 100)
    monkeypatch.setattr(partitions, "COARSE_DATES", 25)
    coarse = qregime.date_breaks(y, X, TAUS, 2)
    assert_array_equal(coarse.breaks, exact.breaks)
    assert not exact.notes
    assert "coarser grid" in coarse.notes[0]


@pytest.mark.filterwarnings("ignore:The break after")
def test_a_long_sample_takes_as_many_breaks_as_the_trim_allows():
    y, X, _ = regression(3005, 6)
    assert_array_equal(qregime.date_breaks(y, X, 0.5, 4, 0.2).breaks, [601, 1202, 1803, 2404])


@pytest.mark.parametrize(
    ("taus", "row", "date", "interval"),
    [
        (0.65, 147, "1984Q2", [83, 161]),
        (0.8, 146, "1984Q1", [125, 170]),
        ([0.2, 0.35, 0.5, 0.65, 0.8], 146, "1984Q1", [120, 147]),
    ],
)
def test_gdp_breaks_are_those_of_the_r_package(samples, taus, row, date, interval):
    fit = qregime.date_breaks(*oka_qu_gdp(samples), taus, interval="published")
    assert (list(fit.breaks), str(fit.dates[0])) == ([row], date)
    assert_array_equal(fit.intervals, [interval])
