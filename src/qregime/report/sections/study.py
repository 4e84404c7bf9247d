"""A study's section: its data, then each analysis with its tests, estimates and figures."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import qregime
from qregime.analyses.outcomes import WHOLE, Outcome
from qregime.analyses.rows import is_recommended, variants
from qregime.analyses.study_results import StudyResults
from qregime.analyses.table import ANALYSES
from qregime.inference.result import describe_settings
from qregime.plots import fits, processes
from qregime.plots.axes import series_figure
from qregime.report.cells import estimates, tau_index
from qregime.report.document import (
    Block,
    Bullets,
    Facts,
    Figure,
    Notice,
    Paragraph,
    PValue,
    Section,
    Table,
)
from qregime.report.wording import TAIL_CAUTION, counted, listed, percent

FREQUENCIES = {
    **{"D": "daily", "B": "weekdays", "W": "weekly"},
    **{"M": "monthly", "Q": "quarterly", "A": "annual"},
}
LEVEL_SHIFT = (
    "With lags in the model, a large shift in level can pass for persistence and go undetected; "
    "if the series shows one, try lags: 0."
)
# What simulation shows about a test's size; see the manual's page on calibration.
CAUTIONS = {
    "linearity": "The Wald tests and the least-squares test can reject a true null far too often "
    "in the tails and in short samples. Trust the rank-score test. Volatility that depends on "
    "the size of the last value also bends the outer quantiles, and counts as a threshold. "
    "So can coarse rounding, in a long sample.",
    "specification": "Subsampling depends on the subsample size. For the threshold model it has "
    "little power: trust the simulation, which rejects a true model somewhat less often than 5%.",
    "stability": "Qu's tests assume errors without serial dependence, and DW rejects too often "
    "even then. The joint gradient test gives most weight to central quantiles. "
    f"{LEVEL_SHIFT} {TAIL_CAUTION}",
    "distribution": "The pivotal p-values assume errors without serial dependence. " + TAIL_CAUTION,
    "breaks": "The tests assume errors without serial dependence. The intervals are too short for "
    f"a small break or one in scale, above all in a short sample. {LEVEL_SHIFT}",
}


def data_section(own: StudyResults) -> Section:
    sample = own.sample
    y, X = sample.design()
    facts: list[tuple[str, object]] = []
    for name, record in own.sources.items():
        about = [record.get("title"), record.get("producer"), record.get("units")]
        vintage = f"vintage {record['vintage']}" if record["vintage"] else "vintage not stated"
        facts.append((name, "; ".join(filter(None, [record["id"], *about, vintage]))))
        facts.append(("Origin", f"{record['origin']}; sha256 {record['sha256'][:12]}"))
    span = counted(len(y), "row")
    if sample.frequency:
        span += f", {FREQUENCIES[sample.frequency]}, {' to '.join(y.index[[0, -1]].astype(str))}"
    facts += [("Analysed", own.axis_label), ("Sample", span), ("Regressors", ", ".join(X.columns))]
    if choice := sample.lag_choice:
        facts.append(("Lags", f"{choice.lags}, by BIC among 1 to {choice.orders.max()}"))
    blocks: list[Block] = [Facts(facts), *map(Notice, sample.warnings)]
    if sample.notes:
        blocks.append(Bullets(sample.notes))
    # A paper's own first figure is the series.
    if sample.is_time_series and ("paper" not in own.outcomes or own.outcomes["paper"].skipped):
        draw = partial(series_figure, sample.frame[sample.y], own.axis_label, own.shades_recessions)
        blocks.append(Figure(f"{own.name}-series", own.dated(f"{sample.title}."), draw))
    return Section("Data", blocks)


def analysis_section(own: StudyResults, name: str) -> Section:
    outcome = own.outcomes[name]
    blocks = [*_tests(own, name, outcome)]
    if outcome.results and name in _EXHIBITS:
        blocks += _EXHIBITS[name](own, outcome)
    for part, reason in outcome.skipped.items():
        blocks.append(Notice(f"Skipped{'' if part == WHOLE else f' ({part})'}. {reason}", "note"))
    for note in dict.fromkeys(note for result in outcome.results.values() for note in result.notes):
        parts = [part for part, result in outcome.results.items() if note in result.notes]
        blocks.append(Notice(f"For {listed(parts)}: {note}" if len(outcome.results) > 1 else note))
    if outcome.results and name in CAUTIONS:
        blocks.append(Notice(CAUTIONS[name], "note"))
    return Section(ANALYSES[name].title, blocks)


def _tests(own: StudyResults, name: str, outcome: Outcome) -> Iterator[Block]:
    tests = {k: v for k, v in outcome.results.items() if isinstance(v, qregime.TestResult)}
    if not tests:
        return
    for null in dict.fromkeys(test.null for test in tests.values()):
        parts = [part for part, test in tests.items() if test.null == null]
        yield Paragraph(null, f"Null hypothesis ({listed(parts)}).")
    rows, by_quantile = {}, {}
    for part, first in tests.items():
        for label, test in variants(part, first).items():
            form = "recommended" if test is first and is_recommended(name, part, test) else "other"
            critical = {f"{a:.0%} c.v.": c for a, c in test.critical_values.items()}
            result = {"Statistic": test.statistic, "p-value": PValue(test.pvalue), **critical}
            rows[label] = {"Form": form, **result}
            if test.taus.size > 1 and (test is first or name == "linearity"):
                cells = zip(test.taus, map(PValue, test.pvalues), strict=True)
                by_quantile[label] = {f"{tau:g}": cell for tau, cell in cells}
    yield Table(
        f"{own.name}-{name}-tests",
        "Tests over all quantiles at once.",
        pd.DataFrame.from_dict(rows, orient="index").rename_axis("Test"),
        note="c.v.: critical value. The recommended forms are those whose size we have calibrated.",
    )
    if by_quantile:
        yield Table(
            f"{own.name}-{name}-quantiles",
            "p-values at each quantile τ, not adjusted for looking at several.",
            pd.DataFrame.from_dict(by_quantile, orient="index").rename_axis("Test"),
        )
    settings = [(p, t.name, describe_settings(t.settings)) for p, t in tests.items()]
    frame = pd.DataFrame(settings, columns=["Test", "Name", "Settings"])
    yield Table(f"{own.name}-{name}-settings", "The tests' settings.", frame, collapsed=True)


def _linear(own: StudyResults, outcome: Outcome) -> Iterator[Block]:
    fit = outcome.lead
    frame = pd.DataFrame(estimates(fit.coef, fit.std_errors, fit.names), tau_index(fit.taus))
    note = f"Standard errors in parentheses ({describe_settings(fit.settings)})."
    yield Table(f"{own.name}-linear", "Coefficients at each quantile.", frame, note=note)
    caption = "Coefficients across quantiles, with pointwise 95% bands."
    yield Figure(f"{own.name}-linear", caption, partial(fits.coefficients, fit))


def _regime_columns(fit: Any) -> dict[tuple[str, str], Any]:
    columns: dict[tuple[str, str], Any] = {}
    for regime, sign in (("low", "≤"), ("high", ">")):
        names = [(f"{fit.variable} {sign} γ", name) for name in fit.names]
        coef, errors = getattr(fit, f"coef_{regime}"), getattr(fit, f"std_errors_{regime}")
        columns |= estimates(coef, errors, names)
    return columns


def _threshold(own: StudyResults, outcome: Outcome) -> Iterator[Block]:
    fit, mean_fit = outcome.results.get("fit"), outcome.results.get("least_squares")
    if fit is not None:
        columns = {
            ("Threshold", "γ"): fit.threshold,
            ("Threshold", "from"): fit.interval[:, 0],
            ("Threshold", "to"): fit.interval[:, 1],
            ("Threshold", "rows ≤ γ"): fit.n_low,
        }
        yield Table(
            f"{own.name}-threshold",
            "The threshold and both regimes at each quantile.",
            pd.DataFrame(columns | _regime_columns(fit), tau_index(fit.taus)),
            note=f"Standard errors in parentheses ({describe_settings(fit.settings)}). The "
            "estimates and the interval mean little at a quantile where no threshold is found.",
        )
    if mean_fit is not None:
        columns = {
            ("Threshold", "γ"): [mean_fit.threshold],
            ("Threshold", "rows ≤ γ"): [mean_fit.n_low],
        }
        yield Table(
            f"{own.name}-threshold-least-squares",
            "The least-squares threshold model.",
            pd.DataFrame(columns | _regime_columns(mean_fit)),
            note="White's standard errors in parentheses.",
        )
    if fit is None:
        return
    units = own.units_of(fit.variable)
    comparable = mean_fit if mean_fit and mean_fit.variable == fit.variable else None
    caption = "Both regimes' coefficients with 95% bands, and the threshold with its interval."
    yield Figure(f"{own.name}-regimes", caption, partial(fits.regimes, fit, comparable, units))
    if not fit.settings["known_threshold"]:
        caption = "The loss at each threshold. The interval spans those below the dotted line."
        yield Figure(f"{own.name}-loss-profiles", caption, partial(fits.loss_profiles, fit, units))


def _process(name: str, own: StudyResults, outcome: Outcome) -> Iterator[Block]:
    test = next(iter(outcome.results.values()))
    is_dated = test.process.label == "date"
    units = "" if is_dated else own.units_of(str(test.process.axis.name))
    caption = f"{test.name}: the process by quantile and {test.process.label}."
    draw = partial(processes.test_figure, test, units, own.shades_recessions)
    yield Figure(f"{own.name}-{name}", own.dated(caption) if is_dated else caption, draw)


def _specification(own: StudyResults, outcome: Outcome) -> Iterator[Block]:
    test = next(iter(outcome.results.values()))
    draw = partial(processes.by_quantile, test, outcome.results.get("subsampling"))
    yield Figure(f"{own.name}-specification", f"{test.name}: each quantile's statistic.", draw)


def _breaks(own: StudyResults, outcome: Outcome) -> Iterator[Block]:
    fit = outcome.lead
    yield Paragraph(describe_settings(fit.settings) + ".", "Settings:")
    if fit.test_pvalues.size:
        counts = np.arange(fit.test_pvalues.size)
        tests: dict[str, Any] = {"Breaks under the null": counts, "Against": counts + 1}
        tests |= {"Statistic": fit.test_statistics, "p-value": list(map(PValue, fit.test_pvalues))}
        caption = "Oka and Qu's sequential tests for the number of breaks."
        yield Table(f"{own.name}-break-tests", caption, pd.DataFrame(tests))
    if fit.breaks.size:
        dates = fit.dates_frame().astype({"date": str, "lower": str, "upper": str})
        dates.columns = pd.Index(
            ["Rows before", "Last date before", "Interval from", "Interval to"]
        )
        caption = f"Break dates, with {percent(fit.settings['level'])} intervals."
        yield Table(f"{own.name}-break-dates", caption, dates)
        labels, edges = fit.index.astype(str), [0, *fit.breaks, len(fit.index)]
        regimes = {
            f"{labels[edges[k]]} to {labels[edges[k + 1] - 1]}": pd.DataFrame(
                estimates(fit.coef[k], fit.std_errors[k], fit.names), tau_index(fit.taus)
            )
            for k in range(len(fit.coef))
        }
        yield Table(
            f"{own.name}-break-regimes",
            "Each regime's coefficients.",
            pd.concat(regimes, names=["Regime"]),
            note="Kernel standard errors in parentheses.",
            collapsed=True,
        )
    draw = partial(fits.breaks, fit, own.axis_label, own.shades_recessions)
    yield Figure(f"{own.name}-breaks", own.dated("The series and its dated breaks."), draw)


# An analysis without an entry still gets the tables of its tests.
_EXHIBITS: dict[str, Callable[[StudyResults, Outcome], Iterator[Block]]] = {
    "linear": _linear,
    "specification": _specification,
    "threshold": _threshold,
    "breaks": _breaks,
    **{name: partial(_process, name) for name in ("linearity", "stability", "distribution")},
}
