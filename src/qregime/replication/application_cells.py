"""Sets our numbers beside those of the papers' applications, with a computed verdict for each."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from qregime.analyses.outcomes import Outcome
from qregime.analyses.rows import variants
from qregime.replication import applications as papers
from qregime.replication.published import published_numbers, published_table

COLUMNS = ["paper", "table", "cell", "published", "ours", "tolerance", "verdict", "reason"]
# The published tables that each value of a study's `paper` stands for.
TABLES = {
    "galvao2009": ("galvao2009", ("3", "4", "text")),
    "wu2014": ("wu2014", ("4", "5", "text")),
    "bridge": ("escanciano2006", ("I", "II")),
    "pennsylvania": ("escanciano2006", ("pennsylvania",)),
    "magellan": ("escanciano2006", ("magellan",)),
}
NOT_RUN = {
    "pennsylvania": "Its data are not bundled. Run the target pennsylvania, which has its own "
    "report and reproduction.csv.",
    "magellan": "The Magellan fund's and the Russell indices' returns are not public.",
}
OTHER_DATA = (
    "The authors' data came from a site that no longer exists, and seem to differ a little from "
    "the BLS series: even the linear model's slope does."
)


@dataclass(frozen=True)
class Ours:
    """Our value of a cell, why it may differ, and the simulation error of the gap."""

    table: str
    cell: str
    value: float
    reason: str
    error: float = 0.0


def compare(application: str, results: Any) -> pd.DataFrame:
    """One row a published number. ``results`` is a study's outcomes, or None if it was not run.

    The tolerance is half a unit of the last printed digit, plus three standard errors of the two
    simulations together where the number is simulated.
    """
    paper, tables = TABLES[application]
    missing = NOT_RUN.get(application, f"No study in this run has paper: {application}.")
    ours: dict[tuple[str, str], Ours] = {}
    if results is not None and application in _OURS:
        skipped = results["paper"].skipped if "paper" in results else {}
        missing = next(iter(skipped.values()), "The study's analyses do not include this test.")
        ours = {} if skipped else {(o.table, o.cell): o for o in _OURS[application](results)}
    numbers, rows = published_numbers(), []
    numbers = numbers[(numbers["paper"] == paper) & numbers["table"].isin(tables)]
    for table, cell, printed in zip(*(numbers[c] for c in COLUMNS[1:4]), strict=True):
        if (own := ours.get((table, cell))) is None:
            rows.append((paper, table, cell, float(printed), np.nan, np.nan, "not run", missing))
            continue
        # A p-value printed as 0 is exactly zero, not a number that rounds to it.
        rounding = 0.5 * 10.0 ** -len(printed.partition(".")[2]) if float(printed) else 0.0
        tolerance = rounding + 3 * own.error
        matches = abs(own.value - float(printed)) <= tolerance * (1 + 1e-9)
        verdict = ("match", "") if matches else ("differs", own.reason)
        rows.append((paper, table, cell, float(printed), own.value, tolerance, *verdict))
    return pd.DataFrame(rows, columns=COLUMNS)


def _pvalue_error(ours: float, published: float, draws: int) -> float:
    return math.sqrt((ours * (1 - ours) + published * (1 - published)) / draws)


def _quantile_error(critical: Mapping[float, float], level: float, draws: int) -> float:
    """For two simulations of ``draws`` each, taking the upper tail as locally exponential."""
    wider, narrower = (0.05, 0.01) if level < 0.05 else (0.1, 0.05)
    scale = (critical[narrower] - critical[wider]) / math.log(wider / narrower)
    return scale * math.sqrt(2 * (1 - level) / (level * draws))


def _galvao2009(outcomes: Mapping[str, Outcome]) -> Iterator[Ours]:
    own = outcomes["paper"].results
    at_theirs = f"Fitted at the published threshold. {OTHER_DATA}"
    errors = f"The paper does not say how its standard errors were computed. {OTHER_DATA}"
    tests = f"The paper states neither its trimming nor its bandwidth. {OTHER_DATA}"
    for row in own["mean_at_published"].to_frame().itertuples():
        if row.regime != "linear":
            yield Ours("3", f"{row.regime} {row.term}", row.coef, at_theirs)
            yield Ours("3", f"{row.regime} {row.term} se", row.std_error, errors)
    yield Ours("text", "linear lag1", own["mean_search"].coef_linear[1], OTHER_DATA)
    yield Ours("text", "linear lag1 se", own["classical_errors"]["lag1"], OTHER_DATA)
    mean_excess = own["mean_at_published"].loss / own["mean_search"].loss - 1
    yield Ours("3", "threshold", own["mean_search"].threshold, _other_minimum(mean_excess))
    for row in own["at_published"].itertuples():
        yield Ours("4", f"tau={row.tau:g} {row.term}", row.coef, at_theirs)
        yield Ours("4", f"tau={row.tau:g} {row.term} se", row.std_error, errors)
    search = own["search"]
    excess = own["published_loss"].loss / search.loss - 1
    for k, tau in enumerate(search.taus):
        yield Ours("4", f"tau={tau:g} threshold", search.threshold[k], _other_minimum(excess[k]))
    for table, prefix, result in (("3", "", own["mean_wald"]), ("4", "joint ", own["wald"])):
        published = published_table("galvao2009", table)
        for test in (result, *result.related.values()):
            labels = [prefix, *(f"tau={tau:g} " for tau in test.taus)]
            for label, pvalue in zip(labels, [test.pvalue, *test.pvalues], strict=True):
                cell = f"{label}{test.settings['functional']} p"
                error = _pvalue_error(pvalue, published[cell], papers.UNEMPLOYMENT_DRAWS)
                yield Ours(table, cell, pvalue, tests, error)


def _other_minimum(excess: float) -> str:
    if excess < 1e-9:
        return "The published threshold splits these data exactly as ours does."
    return (
        f"On these data the loss at the published threshold is {100 * excess:.2g}% above the "
        f"minimum over all thresholds. {OTHER_DATA}"
    )


def _wu2014(outcomes: Mapping[str, Outcome]) -> Iterator[Ours]:
    own = outcomes["paper"].results
    root = math.sqrt(own["printed"].n)
    tuning = "The paper does not give the candidates among which minimum volatility chooses."
    critical = (
        "Simulated with the printed bandwidths. The draws also depend on the signs given to the "
        "zero residuals, and on the vintage."
    )
    cases = [("4", f"tau={tau:g} ", f"_{tau:g}", [tau]) for tau in papers.GDP_TAUS]
    for table, label, suffix, taus in [*cases, ("5", "", "", list(papers.GDP_TAUS))]:
        printed, chosen = own[f"printed{suffix}"], own[f"chosen{suffix}"]
        theirs = published_table("wu2014", table)[f"{label}statistic"]
        patterns = np.concatenate([own["sign_patterns"][tau] for tau in taus])
        nearest = patterns[np.abs(patterns - theirs).argmin()]
        signs = (
            "We count the zero residuals as negative; other software leaves their signs to "
            f"rounding. The nearest that any choice of signs comes is {nearest:.3f}."
        )
        yield Ours(table, f"{label}statistic", root * printed.statistic, signs)
        yield Ours(table, f"{label}bandwidth", chosen.settings["bandwidth"][0], tuning)
        yield Ours(table, f"{label}block_length", chosen.settings["block_length"], tuning)
        for level, value in printed.critical_values.items():
            error = root * _quantile_error(printed.critical_values, level, papers.GDP_DRAWS)
            yield Ours(table, f"{label}critical_{level * 100:g}", root * value, critical, error)
    highest = own["lag_choice"].lags_by_quantile.max()
    yield Ours("text", "lags", highest, "The highest order that BIC picks at any of the quantiles.")


def _bridge(tables: Mapping[str, Mapping[str, float]]) -> Iterator[Ours]:
    reason = (
        "We simulate the bridge exactly on the grid; the paper cuts its series expansion off at "
        "1,000 terms, which smooths the paths."
    )
    for table, cells in tables.items():
        for cell, value in cells.items():
            grid, _, level = cell.rpartition("=")
            critical = {a: cells[f"{grid}={a:g}"] for a in (0.1, 0.05, 0.01)}
            error = _quantile_error(critical, float(level), papers.BRIDGE_DRAWS)
            yield Ours(table, cell, value, reason, error)


def _pennsylvania(outcomes: Mapping[str, Outcome]) -> Iterator[Ours]:
    reason = "The paper lists neither its covariates nor how it estimated the residuals."
    table = "pennsylvania"
    if test := outcomes.get("specification", Outcome()).results.get("subsampling"):
        yield Ours(table, "n", test.n, "The row filter differs from the paper's.")
        # The paper's p-value is the plain share of subsamples that exceed the statistic.
        windows = test.settings["subsamples"]
        yield Ours(table, "subsampling p", round(test.pvalue * (windows + 1) - 1) / windows, reason)
    results = outcomes.get("location_scale", Outcome()).results
    for part in results.keys() & {"constant: treated x black", "constant: female x dependents"}:
        for name, test in variants(part.removeprefix("constant: "), results[part]).items():
            yield Ours(table, name.replace(".", " "), test.statistic, reason)


_OURS: dict[str, Callable[[Any], Iterator[Ours]]] = {
    "galvao2009": _galvao2009,
    "wu2014": _wu2014,
    "bridge": _bridge,
    "pennsylvania": _pennsylvania,
}
