"""Turns a series into the response and design of an autoregression."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from qregime.core.cautions import caution
from qregime.core.inputs import Data, as_numbers, check_count, chosen_lags, column_names, index_of
from qregime.core.time_order import period_numbers
from qregime.errors import InputError, UnsuitableDataError


def lagged(
    series: Data, lags: int | Sequence[int] = 1, exog: Data | None = None
) -> tuple[Any, Any]:
    """The response y and the design X = (1, y(t−1), …, y(t−p), exog(t)) of a QAR(p).

    Parameters
    ----------
    series
        Values, oldest first. NaN marks a gap, and so does a period that is absent from a
        weekly, monthly, quarterly or annual index. Rows that need a missing value are dropped
        with a warning: no lag bridges a gap. Daily dates are taken as consecutive.
    lags
        The order p, or the list of lags to include.
    exog
        Further regressors, dated t. Pandas objects are matched to the series by their index.

    Returns
    -------
    y, X
        A Series and a DataFrame with the series' dates if it is a pandas object, else arrays.
    """
    lags = chosen_lags(lags)
    if np.iterable(lags):
        chosen = sorted({check_count(lag, "each lag", 1) for lag in lags})
    else:
        chosen = list(range(1, check_count(lags, "lags", 0) + 1))
    values, index = as_numbers(series, "series"), index_of(series)
    if values.ndim == 0 or values.size != len(values):
        raise InputError(f"series must be one column, not shape {values.shape}.")
    values = values.ravel()
    if values.size <= max(chosen, default=0):
        raise UnsuitableDataError(
            f"Too few rows: {values.size} for lag {max(chosen, default=0)}. Use fewer lags."
        )
    periods = period_numbers(index, values.size)
    columns, names = [np.ones(values.size)], ["const"]
    for lag in chosen:
        source = np.searchsorted(periods, periods - lag)
        columns.append(np.where(periods[source] == periods - lag, values[source], np.nan))
        names.append(f"lag{lag}")
    if exog is not None:
        if index is not None and index_of(exog) is not None:
            if not exog.index.is_unique:
                raise InputError("exog has duplicate dates; keep one row for each.")
            if (exog.index.get_indexer(index) < 0).all():
                raise InputError("exog shares no date with the series; give both the same index.")
            exog = exog.reindex(index)
        extra = as_numbers(exog, "exog")
        if extra.ndim not in (1, 2) or len(extra) != values.size:
            raise InputError(f"exog must have the series' {values.size} rows, not {extra.shape}.")
        extra = extra.reshape(values.size, -1)
        columns += list(extra.T)
        names += column_names(exog, "exog", extra.shape[1])
    X = np.column_stack(columns)
    complete = ~(np.isnan(values) | np.isnan(X).any(axis=1))
    kept = np.flatnonzero(complete)
    if kept.size == 0:
        raise UnsuitableDataError("No row has the series, its lags and exog all present.")
    if lost := int(periods[kept[-1]] - periods[kept[0]] + 1 - kept.size):
        caution(f"{lost} rows inside the sample were dropped, as they need a missing value.")
    if index is None:
        return values[complete], X[complete]
    name = column_names(series, "y", 1)[0] if getattr(series, "name", "") is not None else None
    rows = index[complete]
    return pd.Series(values[complete], rows, name=name), pd.DataFrame(X[complete], rows, names)
