import dataclasses
import html

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from support.made_samples import labelled, regression
from support.public_calls import CALLS

import qregime

TAUS = [0.3, 0.6]
MARKUP = "<b onclick='x'>R&D</b>"


@pytest.mark.parametrize("name", CALLS)
def test_labels_carry_through_as_text(name):
    arrays = regression(80, 1, shifts=[(40, 3)])
    y, X, q = labelled(*arrays, ["const", MARKUP])
    result, plain = CALLS[name](y, X, q, TAUS), CALLS[name](*arrays, TAUS)
    frame, page = result.to_frame(), result._repr_html_()
    columns = frame.select_dtypes("number").columns
    assert_array_equal(frame[columns], plain.to_frame()[columns])
    assert repr(result) == result.summary()
    assert "nan" not in result.summary().lower().split()
    assert "<b " not in page
    assert (MARKUP in html.unescape(page)) == (MARKUP in " ".join(result.summary().split()))
    if "term" in frame:
        assert set(frame["term"]) == {"const", MARKUP}
    if hasattr(result, "index"):
        assert result.index.equals(y.index)
    if (process := getattr(result, "process", None)) is not None:
        assert process.values.shape == (max(result.taus.size, 1), len(process.axis))
        assert {
            "date": lambda: process.axis.isin(y.index).all(),
            "threshold": lambda: process.axis.name == MARKUP and MARKUP in result.null,
            "weight": lambda: list(process.axis) == [f"{MARKUP}²"],
        }[process.label]()
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.notes = ()


def test_markup_in_notes_and_row_labels_is_escaped():
    y, X, _ = regression(80, 2)
    fit = qregime.date_breaks(pd.Series(y, [f"<i>{t}" for t in range(80)]), X, 0.5, 1)
    page = dataclasses.replace(fit, notes=("<script>",))._repr_html_()
    assert "<i>" not in page
    assert "&lt;i&gt;" in page
    assert "&lt;script&gt;" in page


def test_the_table_ends_with_the_joint_test():
    result = qregime.threshold_test(*regression(100, 3, jump=4), TAUS, draws=199)
    frame = result.to_frame()
    assert list(frame) == ["tau", "statistic", "pvalue", "critical_10", "critical_5", "critical_1"]
    joint = [np.nan, result.statistic, 1 / 200, *result.critical_values.values()]
    assert_array_equal(frame.iloc[-1], joint)
    assert_array_equal(frame["statistic"][:2], result.statistics)
    assert "p-value 0.005: rejected at 5%" in result.summary()


@pytest.mark.parametrize("draws", [9, 19, 20, 99, 150])
def test_critical_values_and_p_values_agree(draws):
    for seed in range(12):
        data = regression(60, seed, jump=1.5)
        frame = qregime.threshold_test(*data, TAUS, draws=draws).to_frame()
        for percent in (10, 5, 1):
            critical = frame[f"critical_{percent}"]
            assert_array_equal(frame["statistic"] > critical, frame["pvalue"] <= percent / 100)
            assert np.isinf(critical).all() == (percent * (1 + draws) < 100)


def test_lag_choice_prints():
    choice = qregime.select_lags(regression(100, 4)[0], TAUS, max_lags=2)
    assert list(choice.to_frame()) == ["tau", "lags", "bic_1", "bic_2"]
    assert f"Lag order by BIC: {choice.lags}" in choice._repr_html_()
