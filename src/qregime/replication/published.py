"""The numbers printed in the papers' applications."""

from functools import cache

import pandas as pd

from qregime.resources import resource_path


@cache
def published_numbers() -> pd.DataFrame:
    """``paper, table, cell, published``, the last as printed, so that its rounding is known."""
    return pd.read_csv(resource_path("data/published/applications.csv"), dtype=str)


def published_table(paper: str, table: str) -> dict[str, float]:
    numbers = published_numbers()
    rows = numbers[(numbers["paper"] == paper) & (numbers["table"] == table)]
    return dict(zip(rows["cell"], map(float, rows["published"]), strict=True))
