"""Figures of the library's results. Reports and the results' own ``plot()`` share them."""

from functools import partial
from pkgutil import resolve_name
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from qregime.plots.host import hosted
from qregime.plots.style import figure_style


def plot_result(result: Any, ax: Any = None) -> Figure:
    """Draw in the project's style in a new figure, or in the user's style on their axes."""
    if ax is None:
        import matplotlib.pyplot as plt

        # Starts the backend. A notebook's settings would be undone if it started inside a style.
        plt.draw_if_interactive()
    style = figure_style() if ax is None else matplotlib.rc_context({"text.parse_math": False})
    with hosted(ax), style:
        figure: Figure = resolve_name(result._figure)(result)
    figure._repr_mimebundle_ = partial(_show_once, figure)  # type: ignore[attr-defined]
    return figure


def _show_once(figure: Figure, **_: Any) -> dict[str, Any]:
    """A notebook calls this as it shows a cell's value, which pyplot must then not show again."""
    if "inline" in matplotlib.get_backend():
        import matplotlib.pyplot as plt

        plt.close(figure)
    return {}
