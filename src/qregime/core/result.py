"""What all results share: a table, a readable summary and a plot."""

import html
import textwrap
from typing import Any

import pandas as pd


class Result:
    """Base of the frozen result classes."""

    # Reasons for any missing value, and for distrust.
    notes: tuple[str, ...]

    def to_frame(self) -> pd.DataFrame:
        """The result as a tidy table."""
        raise NotImplementedError

    def _headline(self) -> list[str]:
        raise NotImplementedError

    def _overview(self) -> pd.DataFrame:
        return self.to_frame()

    def summary(self) -> str:
        """The result as text for a terminal."""
        frame = self._overview()
        table = frame.to_string(index=False, float_format=_short, na_rep="–", max_rows=60)
        parts = [
            "\n".join(textwrap.fill(line, 88, subsequent_indent="  ") for line in self._headline()),
            *([table] if len(frame) else []),
            *(textwrap.fill(f"Note: {note}", 88) for note in self.notes),
        ]
        return "\n\n".join(parts)

    def plot(self) -> Any:
        """Draw the result, and return the matplotlib figure."""
        # Imported here, so that the statistics never load matplotlib.
        from qregime.plots import plot_result

        return plot_result(self)

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        title, *lines = map(html.escape, self._headline())
        frame = self._overview()
        table = frame.to_html(index=False, float_format=_short, na_rep="–", max_rows=60, border=0)
        notes = "".join(f"<p>Note: {html.escape(note)}</p>" for note in self.notes)
        head = "<br>".join([f"<strong>{title}</strong>", *lines])
        return f"<div><p>{head}</p>{table if len(frame) else ''}{notes}</div>"


def _short(value: Any) -> str:
    return f"{value:.4g}"
