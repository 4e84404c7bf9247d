"""Pieces that many figures share."""

import math
import textwrap
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator
from matplotlib.figure import Figure

from qregime.plots.style import OURS, date_axis, new_figure, shade_recessions

QUANTILE = "Quantile τ"
MOST_PANELS = 9


def panels(
    count: int, *, sharex: bool = True, row_height: float = 1.75
) -> tuple[Figure, list[Axes]]:
    """A grid of ``count`` axes, three across, or two where that fills the grid."""
    columns = 2 if count in (2, 4) else min(count, 3)
    rows = math.ceil(count / columns)
    height = 2.8 if rows == 1 else 0.6 + row_height * rows
    figure, grid = new_figure(rows, columns, height=height, sharex=sharex)
    axes = list(grid.ravel())
    for k in range(count, len(axes)):
        axes[k].remove()
        axes[k - columns].tick_params(labelbottom=True)
    return figure, axes[:count]


def shown_quantiles(taus: np.ndarray) -> np.ndarray:
    """Positions of at most nine evenly spread quantiles, in rising order."""
    picks = np.unique(np.linspace(0, taus.size - 1, min(taus.size, MOST_PANELS)).round())
    return np.argsort(taus)[picks.astype(int)]


def times(index: pd.Index) -> Any:
    """An index as something to plot against: dates, numbers, or else positions."""
    if isinstance(index, pd.PeriodIndex):
        return index.to_timestamp().to_numpy()
    return index.to_numpy() if index.dtype.kind in "Miuf" else np.arange(len(index))


def finish_time_axis(ax: Axes, index: pd.Index, recessions: bool, narrow: bool = False) -> str:
    """Format a horizontal axis of dates or rows, and return its label."""
    if not isinstance(index, pd.PeriodIndex | pd.DatetimeIndex):
        return "Row"
    date_axis(ax)
    if narrow:
        ax.xaxis.set_major_locator(AutoDateLocator(minticks=2, maxticks=5))
    if recessions:
        shade_recessions(ax)
    return "Date"


def with_gaps(values: Any, index: pd.Index) -> tuple[Any, Any]:
    """Times and values, with NaN at absent periods so that no line is drawn across a gap."""
    series = pd.Series(values, index)
    if isinstance(index, pd.PeriodIndex):
        series = series.reindex(pd.period_range(index[0], index[-1]))
    return times(series.index), series.to_numpy()


def label_panels(figure: Figure, axes: list[Axes], x: str = "", y: str = "") -> None:
    """Label the axes that all panels share."""
    if x:
        figure.supxlabel(x)
    if y:
        figure.supylabel(y)


def shared_legend(figure: Figure, *axes: Axes, columns: int = 4) -> None:
    entries: dict[str, Any] = {}
    for ax in axes:
        handles, labels = ax.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    figure.legend([*entries.values()], [*entries], loc="outside upper center", ncols=columns)


def series_figure(values: pd.Series, label: str, recessions: bool) -> Figure:
    figure, ((ax,),) = new_figure(height=2.6)
    ax.plot(*with_gaps(values.to_numpy(), values.index), color=OURS, linewidth=0.7)
    ax.margins(x=0.01)
    ax.set(xlabel=finish_time_axis(ax, values.index, recessions), ylabel=wrapped(label))
    return figure


def wrapped(label: str, width: int = 34) -> str:
    return textwrap.fill(label, width)


def in_units(label: str, units: str) -> str:
    return f"{label} ({units[:1].lower()}{units[1:]})" if units else label
