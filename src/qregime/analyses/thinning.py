"""Keeps a long sample's results small. A test's process is only ever drawn."""

from dataclasses import replace
from typing import Any

import numpy as np

from qregime.analyses.outcomes import Outcome
from qregime.inference.result import Process, TestResult

# More stretches than a figure has room to show.
STRETCHES = 1000
LONGEST_WHOLE = 10 * STRETCHES


def thinned(outcome: Outcome) -> Outcome:
    return replace(outcome, results={k: _thinned(v) for k, v in outcome.results.items()})


def _thinned(result: Any) -> Any:
    if not isinstance(result, TestResult) or result.process is None:
        return result
    related = {name: _thinned(test) for name, test in result.related.items()}
    return replace(result, process=_peaks(result.process), related=related)


def _peaks(process: Process) -> Process:
    """Each stretch's first point and its highest, and each quantile's maximum."""
    count = process.axis.size
    if count <= LONGEST_WHOLE:
        return process
    heights = np.nan_to_num(process.values, nan=-np.inf)
    highest, stretches = heights.max(axis=0), np.array_split(np.arange(count), STRETCHES)
    peaks = [k for rows in stretches for k in (rows[0], rows[highest[rows].argmax()])]
    kept = np.unique([*peaks, *heights.argmax(axis=1), count - 1])
    return replace(process, values=process.values[:, kept], axis=process.axis[kept])
