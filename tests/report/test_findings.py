"""The findings must be true whichever tests ran, and whatever they found."""

import itertools
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from qregime.analyses.outcomes import Outcome
from qregime.inference.multiplicity import holm
from qregime.releases.realtime_section import realtime_finding
from qregime.report.sections.findings import FAMILY, findings


def outcome(pvalue, by_quantile=(0.5, 0.5), main="lead"):
    test = SimpleNamespace(
        pvalue=pvalue,
        taus=np.array([0.25, 0.75]),
        pvalues=np.array(by_quantile),
        statistics=np.ones(2),
        notes=(),
    )
    return Outcome({main: test}, main=main)


def dated(count, tested=True):
    dates = pd.DataFrame({"date": ["1984Q1"], "lower": "1982Q1", "upper": "1986Q1"})
    fit = SimpleNamespace(
        breaks=np.ones(count),
        test_pvalues=np.ones(int(tested)),
        settings={"level": 0.975},
        dates_frame=lambda: dates,
    )
    return Outcome({"fit": fit}, main="fit")


def answers(**outcomes):
    return {paragraph.lead: paragraph.text for paragraph in findings(outcomes)}


@pytest.mark.parametrize("breaks", [None, 0, 1])
def test_no_sentence_claims_more_than_the_tests_found(breaks):
    for pvalues in itertools.product([None, 0.001, 0.04, 0.5], repeat=4):
        ran = {name: p for name, p in zip(FAMILY, pvalues, strict=True) if p}
        rejected = {name for name, p in zip(ran, holm([*ran.values()]), strict=True) if p <= 0.05}
        passed = {name for name, p in ran.items() if p > 0.05}
        outcomes = {name: outcome(p) for name, p in ran.items()}
        said = answers(**outcomes, **({} if breaks is None else {"breaks": dated(breaks)}))
        form, change = ran.keys() & FAMILY[:2], ran.keys() & FAMILY[2:]
        first_words = {
            ("Is the linear model adequate?", "No."): "specification" in rejected,
            ("Is there a threshold?", "Yes"): "linearity" in rejected,
            ("Is there a threshold?", "None"): "linearity" in passed,
            ("Is there a break?", "Yes"): bool(change & rejected),
            ("Is there a break?", "None"): bool(change) and change <= passed and not breaks,
        }
        for (question, word), is_true in first_words.items():
            assert said.get(question, "").startswith(word) == is_true, (ran, said)
        claims = {
            "linear model is rejected": form & rejected,
            "linear model is not rejected": form and form <= passed,
            "linear model is untested": not form,
            "No change over time": change <= passed and not breaks,
            "Only the nonparametric": "stability" in passed and not breaks,
            "nonparametric test finds": "distribution" in rejected,
            "which finds none": "distribution" in passed,
            "can miss a change": "distribution" in passed,
            "agree on a change": "distribution" in rejected and (breaks or "stability" in rejected),
        }
        for claim, is_true in claims.items():
            assert is_true or claim not in said.get("Reading the tests together.", ""), (ran, said)


@pytest.mark.parametrize(
    ("by_quantile", "where"),
    [
        ((0.001, 0.04), "at every quantile"),
        ((0.5, 0.02), "at τ = 0.75"),
        ((0.5, 0.03), "though at no single quantile"),
    ],
)
def test_the_quantiles_named_are_adjusted_too(by_quantile, where):
    said = answers(linearity=outcome(0.01, by_quantile), stability=outcome(0.5))
    assert said["Is there a threshold?"] == f"Yes (adjusted p = 0.020), {where}."


def test_a_break_that_was_asked_for_is_no_evidence():
    said = answers(stability=outcome(0.5), breaks=dated(1, tested=False))["Is there a break?"]
    assert said.startswith("None is found.")
    assert said.endswith("asked for, after 1984Q1 (97.5% interval 1982Q1 to 1986Q1).")


def test_a_skipped_test_gives_its_reason():
    said = answers(stability=Outcome(skipped={"all": "Too short."}), breaks=dated(0))
    assert said == {"Is there a break?": "Not tested. Too short. Break dating finds no date."}


def test_the_location_shift():
    (said,) = answers(location_scale=outcome(0.01, main="constant")).values()
    assert said == "No (unadjusted p = 0.010)."


@pytest.mark.parametrize(
    ("verdicts", "ending"),
    [
        ("nnn", "Never rejects in 3 vintages."),
        ("nny", "of 2, which is the last."),
        ("nyy", "of 1, and in every later one."),
        ("ynn", "of 0, but in no later one."),
        ("yyn", "of 0, and in 1 of the 2 later ones, but not in the last."),
        ("yny", "of 0, and in 1 of the 2 later ones, without fail since 2."),
    ],
)
def test_whether_a_finding_lasts_in_real_time(verdicts, ending):
    pvalues = pd.DataFrame({"stability": [0.01 if v == "y" else 0.5 for v in verdicts]})
    quantities = pd.DataFrame(columns=["member", "kind", "label"])
    assert realtime_finding(quantities, pvalues).items[0].text.endswith(ending)
