"""Figures of the library's results. Reports and the results' own ``plot()`` share them."""

from pkgutil import resolve_name
from typing import Any

from matplotlib.figure import Figure

from qregime.plots.style import figure_style


def plot_result(result: Any, ax: Any = None) -> Figure:
    with figure_style():
        return resolve_name(result._figure)(result)  # type: ignore[no-any-return]
