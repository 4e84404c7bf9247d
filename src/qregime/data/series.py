"""The two forms of a series: as read from a file, and cleaned for analysis."""

from dataclasses import dataclass
from typing import Literal

import pandas as pd

# D: every day; B: Monday to Friday.
Frequency = Literal["D", "B", "W", "M", "Q", "A"]


@dataclass(frozen=True)
class RawSeries:
    """One column of a file: floats on period starts, oldest first, NaN where missing."""

    values: pd.Series
    name: str
    title: str = ""
    units: str = ""
    vintage: str = ""
    # FRED-MD and FRED-QD recommend a transform for each column, by a code from 1 to 7.
    transform_code: int | None = None
    notes: tuple[str, ...] = ()
