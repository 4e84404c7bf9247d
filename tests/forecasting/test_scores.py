from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import qregime
from qregime.forecasting.scores import hit_table

TAUS = np.array([0.2, 0.5, 0.9])


def replay(economy, horizon=1, **options):
    return qregime.backtest(economy[0], 50, horizon, TAUS, average=True, **options)


def test_losses_against_their_formulas(economy):
    test = replay(economy)
    errors = test.realized[:, None] - test.values
    pinball = np.maximum(TAUS * errors, (TAUS - 1) * errors).mean(axis=0)
    assert test.scores["pinball"].to_numpy() == pytest.approx(pinball)
    expected = [2 * np.mean(weight * pinball) for weight in (1, (1 - TAUS) ** 2, TAUS**2)]
    assert test.crps[["uniform", "left", "right"]].tolist() == pytest.approx(expected)


def test_hit_tests_against_likelihood_ratios(economy):
    test = replay(economy, model="historical")
    hits, row = (test.realized <= test.values[:, 0]).astype(int), test.scores.loc[0.2]
    n, count = hits.size, hits.sum()
    kupiec = 2 * (stats.binom.logpmf(count, n, count / n) - stats.binom.logpmf(count, n, 0.2))
    moves = stats.contingency.crosstab(hits[:-1], hits[1:]).count
    runs = stats.chi2_contingency(moves, correction=False, lambda_="log-likelihood").statistic
    assert row["kupiec_pvalue"] == pytest.approx(stats.chi2.sf(kupiec, 1))
    assert row["independence_pvalue"] == pytest.approx(stats.chi2.sf(runs, 1))
    assert row["christoffersen_pvalue"] == pytest.approx(stats.chi2.sf(kupiec + runs, 2))
    band = np.array(stats.binom.interval(0.95, n, 0.2)) / n
    assert row[["band_lower", "band_upper"]].tolist() == pytest.approx(band)


def test_right_forecasts_pass_when_they_overlap_or_tie():
    generator, periods, rejections = np.random.default_rng(0), np.arange(200), []
    right = np.tile(stats.norm.ppf(TAUS), (200, 1))
    for _ in range(200):
        outcomes = np.convolve(generator.normal(size=207), np.ones(8), "valid") / np.sqrt(8)
        rejections.append(hit_table(outcomes, right, TAUS, periods, 8)["kupiec_pvalue"] < 0.05)
    assert 0.01 < np.mean(rejections) < 0.1
    rounded = hit_table(generator.normal(size=200).round(), right.round(), TAUS, periods, 1)
    assert rounded.loc[0.5, "hit_rate"] > 0.6
    assert rounded.loc[0.5, "kupiec_pvalue"] == pytest.approx(1)


@pytest.mark.parametrize("h", [1, 4])
def test_diebold_mariano_against_its_formula(economy, h):
    first, second = replay(economy, h, exog=economy[1]), replay(economy, h)
    gaps = ((first.losses - second.losses) * (1 - TAUS) ** 2).mean(axis=1).to_numpy()
    n, centred = gaps.size, gaps - gaps.mean()
    variance = sum(centred[abs(k) :] @ centred[: n - abs(k)] for k in range(1 - h, h)) / n**2
    expected = gaps.mean() * np.sqrt((n + 1 - 2 * h + h * (h - 1) / n) / n / variance)
    found = first.compare(second, emphasis="left")
    assert found.statistic == pytest.approx(expected)
    assert found.pvalue == pytest.approx(2 * stats.t.sf(abs(expected), n - 1))
    assert found.ratio == pytest.approx(first.crps["left"] / second.crps["left"])
    assert "not exact" in found.notes[0]


def test_comparisons_need_the_same_outcomes_and_ignore_rounding(economy):
    test = replay(economy, 2)
    twin = test.compare(replace(test, values=test.values + 1e-14))
    assert (twin.statistic, twin.pvalue) == (0, 1)
    shorter = test.compare(qregime.backtest(economy[0], 90, 2, 0.5, "historical", average=True))
    assert (shorter.n, shorter.taus.tolist()) == (38, [0.5])
    with pytest.raises(qregime.InputError, match="different outcomes"):
        test.compare(qregime.backtest(economy[0], 50, 2, TAUS))
    with pytest.raises(qregime.InputError, match="same horizon"):
        test.compare(replay(economy))


def test_a_span_of_origins_can_be_scored_alone(economy):
    test = replay(economy)
    part = test.between("2000Q1", "2004Q4")
    inside = (test.forecasts[0.2] <= test.outcomes) & (test.outcomes <= test.forecasts[0.9])
    assert part.scores["pinball"].tolist() == test.losses["2000":"2004"].mean().tolist()
    assert part.coverage == inside["2000":"2004"].mean()
