"""Draws each figure once and saves it as PNG and PDF, on several cores where that is safe."""

import io
import multiprocessing
import sys
import threading
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass

from qregime.plots.style import figure_style, label_log_axes
from qregime.report.document import Figure

_DPI = 200

# Filled in worker processes only. A `draw` is often a closure: fork can pass it on, pickle cannot.
_inherited: dict[str, Figure] = {}


@dataclass(frozen=True)
class Image:
    """A finished figure. Its size is in inches."""

    png: bytes
    pdf: bytes
    width: float
    height: float


def render_figures(figures: dict[str, Figure], workers: int) -> dict[str, Image]:
    """The image of each figure, under the same key."""
    workers = min(workers, len(figures))
    if workers < 2 or not _can_fork():
        return {stem: _render(figure) for stem, figure in figures.items()}
    with ProcessPoolExecutor(
        workers, multiprocessing.get_context("fork"), initializer=_inherit, initargs=(figures,)
    ) as pool:
        return dict(zip(figures, pool.map(_render_inherited, figures), strict=True))


def _can_fork() -> bool:
    # macOS's system libraries break in a forked child, as do locks held by another thread.
    return (
        sys.platform == "linux"
        and threading.active_count() == 1
        and not multiprocessing.current_process().daemon
    )


def _inherit(figures: dict[str, Figure]) -> None:
    _inherited.update(figures)


def _render_inherited(stem: str) -> Image:
    return _render(_inherited[stem])


def _render(figure: Figure) -> Image:
    png, pdf = io.BytesIO(), io.BytesIO()
    try:
        with figure_style():
            drawn = figure.draw()
            drawn.set_dpi(_DPI)
            label_log_axes(drawn)
            # Left in place, the engine would lay out and draw everything again for each format.
            if engine := drawn.get_layout_engine():
                engine.execute(drawn)
                drawn.set_layout_engine(None)
            drawn.savefig(png, format="png", dpi=_DPI, metadata={"Software": None})
            drawn.savefig(pdf, format="pdf", dpi=_DPI, metadata={"CreationDate": None})
    except Exception as error:
        error.add_note(f"This happened while drawing the figure {figure.name!r}.")
        raise
    width, height = drawn.get_size_inches()
    return Image(png.getvalue(), pdf.getvalue(), float(width), float(height))
