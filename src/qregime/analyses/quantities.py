"""The headline numbers of a result, in one form, so that samples and releases can be compared."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from qregime.analyses.base import Analysis
from qregime.analyses.outcomes import WHOLE, Outcome
from qregime.analyses.rows import variants
from qregime.analyses.sample import Sample
from qregime.inference.result import TestResult

ESTIMATE_COLUMNS = ["study", "analysis", "term", "tau", "value", "std_error", "date"]


class Quantity(NamedTuple):
    """One number of a result. Its kind, term and tau together tell it from the others.

    ========= ==================================================================================
    pvalue    of a test; the joint test has no tau. ``label`` renames the test in results.csv.
    cause     the p-value of the cause ``term``; ``label`` says where and how large, if found.
    estimate  a coefficient. This kind and the next three make up estimates.csv.
    threshold a value of the threshold variable.
    count     such as the number of breaks.
    date      ``value`` counts days from 1970, and ``label`` prints it.
    outlook   a forecast quantile; ``term`` names the horizon, and ``label`` the date aimed at.
    risk      the probability of an event that ``term`` names.
    gain      a forecast's gain over the linear model, in percent.
    ========= ==================================================================================
    """

    kind: str
    term: str = ""
    tau: float = np.nan
    value: float = np.nan
    label: str = ""
    # For a p-value or a cause.
    statistic: float = np.nan
    draws: int = 0
    recommended: bool = False
    # For an estimate.
    std_error: float = np.nan
    # For a cause.
    found: bool = False


QUANTITY_COLUMNS = ["analysis", "part", *Quantity._fields]


def date_quantity(term: str, date: Any) -> Quantity:
    start = date.start_time if isinstance(date, pd.Period) else date
    label = pd.Index([date]).astype(str)[0]
    return Quantity("date", term, value=(start - pd.Timestamp(0)).days, label=label)


def quantities_of(result: Any) -> Iterator[Quantity]:
    """A test's p-values, a fit's coefficients, or else every number in the result's table."""
    frame = result.to_frame()
    if isinstance(result, TestResult):
        draws = result.settings.get("draws", 0)
        for tau, statistic, pvalue in frame[["tau", "statistic", "pvalue"]].to_numpy().tolist():
            yield Quantity("pvalue", tau=tau, value=pvalue, statistic=statistic, draws=draws)
        return
    for row in frame.to_dict("records"):
        tau = row.pop("tau", np.nan)
        if "coef" in row:
            term = f"{row.get('regime', '')} {row['term']}".strip()
            yield Quantity("estimate", term, tau, row["coef"], std_error=row["std_error"])
            continue
        labels = [cell for cell in row.values() if isinstance(cell, str)]
        for column, cell in row.items():
            if isinstance(cell, int | float):
                yield Quantity("estimate", " ".join([*labels, str(column)]), tau, cell)


def headline_quantities(
    sample: Sample, outcomes: Mapping[str, Outcome], analyses: Mapping[str, Analysis]
) -> pd.DataFrame:
    """A sample's size and warnings, and the lead result of each of the ``analyses`` that ran."""
    y, _ = sample.design()
    facts = [
        Quantity("count", "rows", value=len(y), label=" to ".join(y.index[[0, -1]].astype(str))),
        Quantity("count", "lags", value=len(sample.lags)),
        *(Quantity("warning", label=warning) for warning in sample.warnings),
    ]
    rows: list[tuple[Any, ...]] = [("sample", WHOLE, *fact) for fact in facts]
    for name in filter(outcomes.__contains__, analyses):
        outcome = outcomes[name]
        part, lead = outcome.main, outcome.lead
        if lead is None:
            rows.append((name, part, *Quantity("skipped", label=outcome.skipped[part])))
            continue
        notes = (Quantity("warning", label=note) for note in lead.notes)
        recommended = part in outcome.recommended
        if isinstance(lead, TestResult):
            part = next(iter(variants(part, lead)))
        for quantity in (*analyses[name].quantities(lead), *notes):
            rows.append((name, part, *quantity._replace(recommended=recommended)))
    return pd.DataFrame(rows, columns=QUANTITY_COLUMNS)


def estimate_rows(name: str, quantities: pd.DataFrame) -> pd.DataFrame:
    """The coefficients, thresholds and break dates of a study, or of each member of a batch."""
    rows = quantities[quantities["kind"].isin(["estimate", "threshold", "date", "count"])]
    is_date = rows["kind"] == "date"
    return rows.assign(
        study=name + "/" + rows["member"] if "member" in rows else name,
        value=rows["value"].mask(is_date),
        date=rows["label"].where(is_date, ""),
    )[ESTIMATE_COLUMNS]
