"""Figures of the processes behind test statistics."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from qregime.plots.axes import (
    QUANTILE,
    finish_time_axis,
    panels,
    quantile_style,
    shared_legend,
    shown_quantiles,
    threshold_label,
    times,
)
from qregime.plots.style import HIGH, OURS, SEQUENTIAL, new_figure


def test_figure(test: Any, units: str = "", recessions: bool = False) -> Figure:
    kind = test.process.label if test.process else None
    if kind == "threshold" and test.taus.size > 1:
        return heat_map(test, units)
    if kind in ("threshold", "date"):
        return paths(test, units, recessions)
    return by_quantile(test)


def _with_maximum(test: Any) -> Any:
    """The form of a test whose critical values bound its process: the supremum, not a mean."""
    forms = (test, *test.related.values())
    return next((t for t in forms if t.settings.get("functional") in ("sup", "ks")), test)


def _edges(centres: np.ndarray) -> np.ndarray:
    steps = np.diff(centres) if centres.size > 1 else np.ones(1)
    inner = centres[:-1] + steps[: centres.size - 1] / 2
    return np.concatenate([[centres[0] - steps[0] / 2], inner, [centres[-1] + steps[-1] / 2]])


def heat_map(test: Any, units: str = "") -> Figure:
    test, order = _with_maximum(test), np.argsort(test.taus)
    thresholds, values = test.process.axis.to_numpy(), test.process.values[order]
    figure, ((ax,),) = new_figure(height=3.2)
    rows = np.arange(order.size + 1) - 0.5
    mesh = ax.pcolormesh(_edges(thresholds), rows, values, cmap=SEQUENTIAL, vmin=0, rasterized=True)
    bar = ax.figure.colorbar(mesh, ax=ax, label="Statistic")
    critical = test.critical_values[0.05]
    row, column = np.nonzero(values > critical)
    if row.size:
        bar.ax.axhline(critical, color=HIGH, linewidth=1.5)
        label = f"Above the joint 5% critical value, {critical:.1f}"
        ax.plot(thresholds[column], row, "|", color=HIGH, markersize=5, label=label)
        shared_legend(figure, ax)
    ticks = range(0, order.size, 1 + order.size // 12)
    ax.set_yticks(ticks, [f"{test.taus[order[k]]:g}" for k in ticks])
    ax.set(xlabel=threshold_label(test.process.axis.name, units), ylabel=QUANTILE)
    ax.grid(False)
    return figure


def paths(
    test: Any, units: str = "", recessions: bool = False, scale: float | None = None
) -> Figure:
    """Each quantile's path over its own 5% critical value; or, with ``scale``, times that."""
    test, axis = _with_maximum(test), test.process.axis
    figure, ((ax,),) = new_figure(height=3.0)
    own = test.quantile_critical_values[0.05]
    is_relative = scale is None and test.taus.size > 1 and np.isfinite(own).all()
    for k in shown_quantiles(test.taus) if test.taus.size else [0]:
        style = quantile_style(test.taus[k]) if test.taus.size > 1 else {"color": OURS}
        factor = 1 / own[k] if is_relative else scale or 1.0
        ax.plot(times(axis), factor * test.process.values[k], linewidth=0.8, **style)
    bound = 1.0 if is_relative else (scale or 1.0) * test.critical_values[0.05]
    is_joint = test.taus.size > 1 and not is_relative
    ax.axhline(bound, color="black", linestyle="--", label="Joint 5%" if is_joint else "5% level")
    ax.margins(x=0)
    ax.set(ylabel="Statistic / its critical value" if is_relative else "Statistic", ylim=(0, None))
    is_dated = test.process.label == "date"
    label = (
        finish_time_axis(ax, axis, recessions) if is_dated else threshold_label(axis.name, units)
    )
    ax.set_xlabel(label)
    shared_legend(figure, ax, columns=5)
    return figure


def _statistics(ax: Axes, test: Any) -> None:
    order = np.argsort(test.taus)
    taus, critical = test.taus[order], test.quantile_critical_values[0.05][order]
    ax.plot(taus, test.statistics[order], "o-", color=OURS, markersize=4, label="Statistic")
    ax.plot(taus, critical, "_--", color=HIGH, label="5% critical value")
    ax.set(xlabel=QUANTILE, ylabel="Statistic", ylim=(0, None))


def by_quantile(test: Any, sizes: Any = None) -> Figure:
    """Each quantile's statistic; and for a subsampling test ``sizes``, its p-value by size."""
    forms = [] if sizes is None else [sizes, *sizes.related.values()]
    figure, axes = panels(2 if len(forms) > 1 else 1, sharex=False)
    _statistics(axes[0], test)
    if len(forms) > 1:
        points = sorted((form.settings["subsample_size"], form.pvalue) for form in forms)
        axes[1].plot(*zip(*points, strict=True), "s-", color=OURS, markersize=4, clip_on=False)
        axes[1].axhline(0.05, color=HIGH, linestyle=":", label="5% level")
        axes[1].set(xlabel="Subsample size (rows)", ylabel="p-value by subsampling", ylim=(0, None))
    shared_legend(figure, *axes)
    return figure
