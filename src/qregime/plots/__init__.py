"""Figures of the library's results. Reports and the results' own ``plot()`` share them."""

from collections.abc import Callable
from typing import Any

from matplotlib.figure import Figure

from qregime.plots import fits, processes
from qregime.plots.style import figure_style

_PLOTS: dict[str, Callable[[Any], Figure]] = {
    "QuantileFit": fits.coefficients,
    "ThresholdFit": fits.regimes,
    "MeanThresholdFit": fits.mean_loss_profile,
    "BreakFit": fits.breaks,
    "LocalFit": fits.local_curves,
    "LagChoice": fits.lag_criteria,
    "TestResult": processes.test_figure,
}


def plot_result(result: Any) -> Figure:
    with figure_style():
        return _PLOTS[type(result).__name__](result)
