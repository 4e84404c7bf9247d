"""The outlook and the contest of models, in sentences."""

from collections.abc import Sequence

import numpy as np

from qregime.analyses.forecast.results import BASELINE, WITHOUT_X, Assessment, Contest
from qregime.constants import SIGNIFICANCE
from qregime.forecasting.history import label_text
from qregime.forecasting.outlook import Forecast
from qregime.forecasting.specification import nearest_taus
from qregime.report.formatting import format_column, format_number
from qregime.report.wording import counted, listed, p_equals, percent

PERIODS = {"A": "year", "Q": "quarter", "M": "month", "W": "week"}


def span(horizon: int, frequency: str | None) -> str:
    return counted(horizon, PERIODS.get(frequency or "", "day"))


def chance(probability: float) -> str:
    """Whole percents: the tails are assumed, and cannot bear more."""
    if 0.01 <= probability <= 0.99:
        return f"{probability:.0%}"
    return "under 1%" if probability < 0.01 else "over 99%"


def fan_numbers(outlook: Forecast, row: int) -> list[str]:
    """The lowest, middle and highest quantile, to the digits that the band's width warrants."""
    values = outlook.values[row, [0, nearest_taus(outlook.taus, (0.5,))[0], -1]]
    if (width := np.ptp(values)) <= 1e-9 * np.abs(values).max():
        return format_column(values)
    return format_column(values, f",.{max(1 - int(np.floor(np.log10(width / 2))), 0)}f")


def middle_name(outlook: Forecast) -> str:
    tau = outlook.taus[nearest_taus(outlook.taus, (0.5,))[0]]
    return "median" if tau == 0.5 else f"{percent(tau)} quantile"


def band_name(taus: np.ndarray) -> str:
    return percent(round(taus[-1] - taus[0], 6))


def aim(outlook: Forecast, row: int, frequency: str | None) -> str:
    target, horizon = label_text(outlook.targets[row]), int(outlook.horizons[row])
    is_mean = outlook.average and horizon > 1
    return f"the mean of the {span(horizon, frequency)} to {target}" if is_mean else target


def below_name(found: Assessment) -> str:
    is_round = found.below == round(found.below, 2)
    return format_column([found.below], ",.12g")[0] if is_round else format_number(found.below)


def next_row(outlook: Forecast) -> int:
    """The first horizon whose outcome is unknown, which at a ragged edge may not be the first."""
    seen = len(outlook.recent) - 1 - outlook.origin_row
    return min(int((outlook.horizons <= seen).sum()), outlook.horizons.size - 1)


def outlook_sentence(found: Assessment, frequency: str | None) -> str:
    outlook, chances = found.outlook, found.outlook.probability_below(found.below).to_numpy()
    row, text = next_row(outlook), "For"
    if outlook.origin_row < len(outlook.recent) - 1:
        text = f"From the data to {label_text(outlook.origin)}, as later ones are incomplete: for"
    low, middle, high = fan_numbers(outlook, row)
    is_latest = found.below == outlook.recent.iloc[-1] != 0
    below = below_name(found) + " (the latest)" * bool(is_latest)
    text += (
        f" {aim(outlook, row, frequency)}, the {outlook.model} model's {middle_name(outlook)} is "
        f"{middle}, its {band_name(outlook.taus)} band runs from {low} to {high}, and the chance "
        f"of a value below {below} is {chance(chances[row])}"
    )
    if row < outlook.horizons.size - 1:
        text += f"; for {aim(outlook, -1, frequency)} that chance is {chance(chances[-1])}"
    if outlook.extrapolates:
        text += ", but the latest values are far outside all earlier ones, so this may be far off"
    return f"{text}."


def best_model(contest: Contest) -> str:
    """Among the five, with a tie going to the linear model."""
    gains = contest.standings["gain"].drop(WITHOUT_X, errors="ignore")
    return str(gains.idxmax()) if gains.max() > 1e-9 else BASELINE


def _margin(contest: Contest, model: str) -> tuple[str, str]:
    """A model's loss against the linear model's, and whether that is more than noise."""
    gain, adjusted = contest.standings["gain"][model], contest.standings["adjusted"][model]
    verdict = "more than noise" if adjusted <= SIGNIFICANCE else "within noise"
    return (
        f"{abs(gain):.1f}% {'below' if gain > 0 else 'above'}",
        f"{verdict} ({p_equals(adjusted, 'adjusted p')})",
    )


def contest_sentence(contest: Contest, frequency: str | None) -> str:
    own, best = contest.baseline, best_model(contest)
    text = (
        f"In {len(own.origins):,} forecasts {span(own.horizon, frequency)} ahead since "
        f"{label_text(own.origins[0])}, the {best} model did best"
    )
    rival = best
    if best == BASELINE:
        rival = str(contest.standings["gain"].drop([BASELINE, WITHOUT_X], errors="ignore").idxmax())
        text += ": the next best, the {} model, had a loss {} it, which is {}".format(
            rival, *_margin(contest, rival)
        )
    else:
        text += ", with a loss {} the linear model's, which is {}".format(*_margin(contest, best))
    if rival != "threshold":
        text += "; the threshold model's was {} the linear one's, {}".format(
            *_margin(contest, "threshold")
        )
        # Two regimes can mimic a changing spread, so beating the linear model does not prove them.
        if 0 < contest.standings["gain"]["threshold"] < contest.standings["gain"]["volatility"]:
            text += ", but above that of the volatility model, which has no regimes"
    return f"{text}."


def predictor_sentence(contests: Sequence[Contest], x: Sequence[str], frequency: str | None) -> str:
    effects: list[str] = []
    for contest in contests:
        test = contest.baseline.compare(contest.backtests[WITHOUT_X])
        verdict = "more than noise" if test.pvalue <= SIGNIFICANCE else "within noise"
        effects.append(
            f"{'lowered' if test.ratio < 1 else 'raised'} {'it' if effects else 'the loss'} by "
            f"{abs(1 - test.ratio):.1%} at {span(test.horizon, frequency)} ({verdict}, "
            f"{p_equals(test.pvalue)})"
        )
    subject = listed(x) if len(x) < 4 else "the regressors"
    return f"Over all quantiles, adding {subject} to the linear model {listed(effects)}."
