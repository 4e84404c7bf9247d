"""The calibration experiments as one table, with a verdict on each size."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from qregime.calibration.suite import CONTESTS, COVERAGE, NULLS

TARGET = (0.03, 0.07)
COLUMNS = [
    "kind",
    "design",
    "n",
    "test",
    "at",
    "rate",
    "std_error",
    "replications",
    "failed",
    "verdict",
]


def calibration_table(results: pd.DataFrame) -> pd.DataFrame:
    """From the runner's averages. ``failed`` counts samples that a test refused as unsuitable."""
    titles = {
        "size": {design: entry[0] for design, entry in NULLS.items()},
        "power": {design: entry[0] for design, entry in CONTESTS.items()},
        "coverage": COVERAGE,
    }
    rows = []
    for name, own in results[results["replications"] > 0].groupby("experiment"):
        kind, design, n = str(name).split("/")
        count, failed = own["replications"].max(), own["failed"].max()
        for test, at, rate, error in (_power if kind == "power" else _rates)(own):
            verdict = _size_verdict(rate) if kind == "size" else ""
            order = list(titles[kind]).index(design)
            row = (
                kind,
                titles[kind][design],
                int(n),
                test,
                at,
                rate,
                error,
                count,
                failed,
                verdict,
            )
            rows.append(((list(titles).index(kind), order, int(n)), row))
    return pd.DataFrame([row for _, row in sorted(rows, key=lambda pair: pair[0])], columns=COLUMNS)


def _size_verdict(rate: float) -> str:
    return "too low" if rate < TARGET[0] else "too high" if rate > TARGET[1] else "on target"


def _rates(own: pd.DataFrame) -> Iterator[tuple[Any, ...]]:
    for outcome, mean, error in own[["outcome", "mean", "std_error"]].itertuples(index=False):
        test, _, at = outcome.rpartition("/")
        yield test or "interval", at, mean, error


def _power(own: pd.DataFrame) -> Iterator[tuple[Any, ...]]:
    rates, count = own.set_index("outcome")["mean"], own["replications"].max()
    for form in ("default", "published"):
        null, alternative = (
            [0.0, *rates[rates.index.str.startswith(f"{form}/{truth}/")], 1.0]
            for truth in ("null", "alternative")
        )
        found = {
            "size": rates[f"{form}/null/0.05"],
            "power": rates[f"{form}/alternative/0.05"],
            "power at a true size of 5%": float(np.interp(0.05, null, alternative)),
        }
        for at, rate in found.items():
            yield form, at, rate, math.sqrt(rate * (1 - rate) / count)
