"""The figure of a result that has none of its own."""

from typing import Any

from matplotlib.figure import Figure

from qregime.plots.axes import MOST_PANELS, QUANTILE, finish_time_axis, label_panels, panels, times
from qregime.plots.style import OURS


def table_figure(result: Any) -> Figure:
    """A panel for each numeric column of the table, against the quantile or else the rows."""
    frame = result.to_frame()
    if by_quantile := "tau" in frame and frame["tau"].notna().any():
        frame = frame.dropna(subset="tau").set_index("tau").sort_index()
    numbers = frame.select_dtypes("number").iloc[:, :MOST_PANELS]
    figure, axes = panels(max(numbers.shape[1], 1))
    label = QUANTILE
    for ax, (name, column) in zip(axes, numbers.items(), strict=False):
        ax.plot(times(frame.index), column, "o-" if frame.index.is_unique else "o", color=OURS)
        ax.set_title(str(name))
        if not by_quantile:
            label = finish_time_axis(ax, frame.index, recessions=False)
    label_panels(figure, axes, label, "Value")
    return figure
