"""Results as rows: one for each test in `results.csv`, and one for each headline quantity."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import qregime
from qregime.analyses.outcomes import WHOLE, Outcome
from qregime.analyses.sample import Sample
from qregime.analyses.table import ANALYSES

RESULT_COLUMNS = [
    *("study", "test", "tau", "statistic", "pvalue"),
    *("critical_10", "critical_5", "critical_1", "n", "draws", "qvalue", "recommended", "note"),
]
ESTIMATE_COLUMNS = ["study", "analysis", "term", "tau", "value", "std_error", "date"]
# The parts that are the recommended default of their analysis, if run with default settings.
RECOMMENDED = {
    "linearity": ("score",),
    "specification": ("simulation", "threshold_model"),
    "location_scale": ("constant", "linear"),
    "stability": ("gradient",),
    "distribution": ("block",),
}


def variants(name: str, test: "qregime.TestResult") -> dict[str, "qregime.TestResult"]:
    """A test and those that came with it, by names such as ``score.sup`` or ``subsampling.b65``."""
    named = {}
    for each in (test, *test.related.values()):
        size = each.settings.get("subsample_size")
        suffix = each.settings.get("functional") or (size and f"b{size}")
        named[f"{name}.{suffix}" if suffix else name] = each
    return named


def is_recommended(analysis: str, part: str, test: "qregime.TestResult") -> bool:
    return part in RECOMMENDED.get(analysis, ()) and test.settings.get("standardize", True)


def result_rows(study: str, outcomes: Mapping[str, Outcome]) -> pd.DataFrame:
    rows = [
        {"study": study, **row}
        for analysis, outcome in outcomes.items()
        for row in _analysis_rows(analysis, outcome)
    ]
    return pd.DataFrame(rows, columns=RESULT_COLUMNS).astype({"n": "Int64", "draws": "Int64"})


def _analysis_rows(analysis: str, outcome: Outcome) -> Iterator[dict[str, Any]]:
    for part, result in outcome.results.items():
        if isinstance(result, qregime.BreakFit):
            for k, pvalue in enumerate(result.test_pvalues):
                yield {
                    "test": f"{analysis}.{k}_against_{k + 1}",
                    "statistic": result.test_statistics[k],
                    "pvalue": pvalue,
                    "n": len(result.index),
                    "draws": result.settings["draws"] if result.taus.size > 1 else None,
                    "recommended": False,
                }
        elif isinstance(result, qregime.TestResult):
            for name, test in variants(f"{analysis}.{part}", result).items():
                shared = {
                    "test": name,
                    "n": test.n,
                    "draws": test.settings.get("draws", test.settings.get("subsamples")),
                    "recommended": test is result and is_recommended(analysis, part, test),
                    "note": " ".join(test.notes),
                }
                for row in test.to_frame().to_dict("records"):
                    yield {str(key): value for key, value in row.items()} | shared
    for part, reason in outcome.skipped.items():
        yield {"test": f"{analysis}.{part}", "recommended": False, "note": f"Skipped: {reason}"}


class Quantity(NamedTuple):
    """One number of a result. A date's ``value`` counts days from 1970; ``label`` prints it."""

    kind: str
    term: str = ""
    tau: float = np.nan
    value: float = np.nan
    label: str = ""
    # For a p-value.
    statistic: float = np.nan
    draws: int = 0
    recommended: bool = False
    # For an estimate.
    std_error: float = np.nan


QUANTITY_COLUMNS = ["analysis", "part", *Quantity._fields]


def headline_quantities(sample: Sample, outcomes: Mapping[str, Outcome]) -> list[tuple[Any, ...]]:
    """A sample's size and each analysis' lead result, as rows for comparing across samples."""
    y, _ = sample.design()
    facts = [
        Quantity("count", "rows", value=len(y), label=" to ".join(y.index[[0, -1]].astype(str))),
        Quantity("count", "lags", value=len(sample.lags)),
        *(Quantity("warning", label=warning) for warning in sample.warnings),
    ]
    rows: list[tuple[Any, ...]] = [("sample", WHOLE, *fact) for fact in facts]
    for analysis, outcome in outcomes.items():
        part, lead = outcome.main, outcome.lead
        if lead is None:
            rows.append((analysis, part, *Quantity("skipped", label=outcome.skipped[part])))
            continue
        found = [*_quantities(lead), *(Quantity("warning", label=note) for note in lead.notes)]
        if isinstance(lead, qregime.TestResult):
            recommended = bool(is_recommended(analysis, part, lead))
            found = [quantity._replace(recommended=recommended) for quantity in found]
            part = next(iter(variants(part, lead)))
        elif isinstance(lead, qregime.BreakFit):
            part = "0_against_1"
        rows += [(analysis, part, *quantity) for quantity in found]
    return rows


def _quantities(result: Any) -> Iterator[Quantity]:
    if isinstance(result, qregime.TestResult):
        draws = result.settings.get("draws", 0)
        for tau, statistic, pvalue in result.to_frame().iloc[:, :3].to_numpy().tolist():
            yield Quantity("pvalue", tau=tau, value=pvalue, statistic=statistic, draws=draws)
    elif isinstance(result, qregime.BreakFit):
        if result.test_pvalues.size:
            draws = result.settings["draws"] if result.taus.size > 1 else 0
            first = {"value": result.test_pvalues[0], "statistic": result.test_statistics[0]}
            yield Quantity("pvalue", draws=draws, **first)
        yield Quantity("count", "breaks", value=result.breaks.size)
        for k, (date, label) in enumerate(zip(result.dates, result.dates.astype(str), strict=True)):
            start = date.start_time if isinstance(date, pd.Period) else date
            yield Quantity("date", f"break {k + 1}", np.nan, (start - pd.Timestamp(0)).days, label)
    else:
        if isinstance(result, qregime.ThresholdFit):
            for tau, threshold in zip(result.taus, result.threshold, strict=True):
                yield Quantity("threshold", "threshold", tau, threshold)
        for row in result.to_frame().to_dict("records"):
            term = f"{row.get('regime', '')} {row['term']}".strip()
            yield Quantity("estimate", term, row["tau"], row["coef"], std_error=row["std_error"])


def study_quantities(sample: Sample, outcomes: Mapping[str, Outcome]) -> pd.DataFrame:
    analyses = {name: outcome for name, outcome in outcomes.items() if name in ANALYSES}
    return pd.DataFrame(headline_quantities(sample, analyses), columns=QUANTITY_COLUMNS)


def estimate_rows(name: str, quantities: pd.DataFrame) -> pd.DataFrame:
    """The coefficients, thresholds and break dates of a study, or of each member of a batch."""
    rows = quantities[quantities["kind"].isin(["estimate", "threshold", "date", "count"])]
    is_date = rows["kind"] == "date"
    return rows.assign(
        study=name + "/" + rows["member"] if "member" in rows else name,
        value=rows["value"].mask(is_date),
        date=rows["label"].where(is_date, ""),
    )[ESTIMATE_COLUMNS]


def batch_rows(name: str, quantities: pd.DataFrame, qvalues: pd.DataFrame | None) -> pd.DataFrame:
    """Rows for the members of a screen, with its q-values, or of a run over vintages."""
    kinds = quantities["kind"]
    counts = quantities[(kinds == "count") & (quantities["term"] == "rows")]
    warnings = quantities[kinds == "warning"].groupby(["member", "analysis"])["label"]
    notes = warnings.agg(" ".join).to_dict()
    adjusted = {} if qvalues is None else qvalues.stack().to_dict()
    tests = quantities[kinds.isin(["pvalue", "skipped"])].reset_index(drop=True)
    keys = pd.Series(zip(tests["member"], tests["analysis"], strict=True), dtype=object)
    frame = tests.assign(
        study=name + "/" + tests["member"],
        test=tests["analysis"] + "." + tests["part"],
        pvalue=tests["value"],
        n=tests["member"].map(counts.set_index("member")["value"]),
        draws=tests["draws"].where(tests["draws"] > 0),
        qvalue=keys.map(lambda key: adjusted.get(key, np.nan)).where(tests["tau"].isna()),
        note=("Skipped: " + tests["label"]).where(
            tests["kind"] == "skipped", keys.map(lambda key: notes.get(key, ""))
        ),
    )
    return frame.reindex(columns=RESULT_COLUMNS).astype({"n": "Int64", "draws": "Int64"})
