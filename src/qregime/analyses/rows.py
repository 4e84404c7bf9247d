"""An outcome as rows of results.csv: one for each test and quantile, and one for the joint test."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from qregime.analyses.outcomes import Outcome
from qregime.inference.result import TestResult

RESULT_COLUMNS = [
    *("study", "test", "tau", "statistic", "pvalue"),
    *("critical_10", "critical_5", "critical_1", "n", "draws", "qvalue", "recommended", "note"),
]


def variants(name: str, test: TestResult) -> dict[str, TestResult]:
    """A test and those that came with it, by names such as ``score.sup`` or ``subsampling.b65``."""
    named = {}
    for each in (test, *test.related.values()):
        size = each.settings.get("subsample_size")
        suffix = each.settings.get("functional") or (size and f"b{size}")
        named[f"{name}.{suffix}" if suffix else name] = each
    return named


def tests_of(outcome: Outcome) -> dict[str, TestResult]:
    return {part: own for part, own in outcome.results.items() if isinstance(own, TestResult)}


def rows_of_tests(outcome: Outcome) -> Iterator[dict[str, Any]]:
    for part, first in tests_of(outcome).items():
        for name, test in variants(part, first).items():
            shared = {
                "test": name,
                "n": test.n,
                "draws": test.settings.get("draws", test.settings.get("subsamples")),
                "recommended": test is first and part in outcome.recommended,
                "note": " ".join(test.notes),
            }
            for row in test.to_frame().to_dict("records"):
                yield {str(key): value for key, value in row.items()} | shared


def rows_of_skipped(outcome: Outcome) -> Iterator[dict[str, Any]]:
    for part, reason in outcome.skipped.items():
        yield {"test": part, "note": f"Skipped: {reason}"}


def result_frame(rows: Any) -> pd.DataFrame:
    frame = pd.DataFrame(rows).reindex(columns=RESULT_COLUMNS)
    return frame.astype({"n": "Int64", "draws": "Int64"})
