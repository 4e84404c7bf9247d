"""The diagnosis in plain sentences."""

import math
import re
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from qregime.core.time_order import dates_of
from qregime.diagnosis.causes import BREAKS, CAUSES, NAMES, SHAPE, THRESHOLDS, VOLATILITY
from qregime.diagnosis.sizes import JUMP, PERSISTENCE

if TYPE_CHECKING:
    from qregime.diagnosis.result import Change

Label = Callable[[float], str]
_COUNTS = ("two", "three", "four", "five")


def labeller(index: pd.Index) -> Label:
    """Writes the row at a position as economists do: 1984Q1, 2012-06, or row 300."""
    if isinstance(index, pd.DatetimeIndex):
        months = np.diff(index.year * 12 + index.month)
        period = {1: "M", 3: "Q", 12: "Y"}.get(int(np.gcd.reduce(months))) if months.all() else None
        if period or (index == index.normalize()).all():
            index = index.tz_localize(None).to_period(period or "D")
    prefix = "row " if index.dtype.kind in "iu" and dates_of(index) is None else ""
    return lambda position: f"{prefix}{index[int(position)]}"


def listed(items: Sequence[str], word: str = "and") -> str:
    return f"{', '.join(items[:-1])} {word} {items[-1]}" if len(items) > 1 else items[0]


def headline(changes: Sequence["Change"], untested: Sequence[str], label: Label) -> str:
    if len(untested) == len(CAUSES):
        return "The sample is too short to test for any cause."
    parts = []
    for cause in (*BREAKS, *THRESHOLDS, VOLATILITY):
        if not (own := [change for change in changes if change.cause == cause]):
            continue
        name = NAMES[cause]
        if len(own) > 1:
            name = re.sub(r"^a (\w+)", rf"{_COUNTS[len(own) - 2]} \1s", name)
        if cause in BREAKS:
            name += f" after {listed([label(change.where) for change in own])}"
        elif cause in THRESHOLDS:
            name += f" at {listed([f'{c.variable} = {places_of(c)[0]}' for c in own])}"
        parts.append(name)
    if not parts and untested:
        return "None of the causes that could be tested is found."
    if not parts:
        return "No break, threshold or volatility clustering is found."
    if len(parts) > 1 and len(parts) < len(changes):
        return f"The series has {'; '.join(parts[:-1])}; and {parts[-1]}."
    return f"The series has {listed(parts)}."


def sentence(change: "Change", label: Label) -> str:
    name, evidence = NAMES[change.cause], _p_equals(change.pvalue)
    before, after = numbers(change.before, change.after)
    if change.cause == VOLATILITY:
        return (
            f"Volatility clusters ({evidence}): large shocks follow large shocks. The "
            f"{change.measure} is about {before} in calm periods and {after} in turbulent ones."
        )
    if change.cause == SHAPE:
        before, after = f"{change.before:.0%}", f"{change.after:.0%}"
    measure = f"the {change.measure}"
    if change.measure == PERSISTENCE:
        measure = "persistence (the sum of the lags' coefficients)"
    verb = "rose" if change.after > change.before else "fell"
    if change.cause in BREAKS:
        where, lower, upper = map(label, (change.where, change.lower, change.upper))
        span = lower if lower == upper else f"{lower} to {upper.removeprefix('row ')}"
        return (
            f"There is {name} after {where} (95% interval {span}; {evidence}): "
            f"{measure} {verb} from {before} to {after}."
        )
    where, lower, upper = places_of(change)
    size = f"{measure} is {before} at or below it and {after} above it"
    if change.measure == JUMP:
        size = f"{measure} jumps from {before} just below it to {after} just above it"
    return (
        f"There is {name} at {change.variable} = {where} (95% interval {lower} to {upper}; "
        f"{evidence}): {size}."
    )


def numbers(*values: float) -> list[str]:
    """The values to the same decimals: enough to show the largest and the gap between them."""
    largest = max(map(abs, values)) or 1.0
    gap = max(values) - min(values) or largest
    decimals = max(2 - math.floor(math.log10(max(largest, 1e-300))) - (largest < 1), 0)
    decimals = max(decimals, 1 - math.floor(math.log10(gap)))
    if decimals > 8 or largest >= 1e15:
        return [f"{value:.4g}".replace("-", "−") for value in values]
    return [f"{round(value, decimals) + 0.0:,.{decimals}f}".replace("-", "−") for value in values]


def pvalue_text(pvalue: float) -> str:
    return "–" if math.isnan(pvalue) else "<0.001" if pvalue < 0.001 else f"{pvalue:.3f}"


def _p_equals(pvalue: float) -> str:
    text = pvalue_text(pvalue)
    return f"p < {text[1:]}" if text.startswith("<") else f"p = {text}"


def places_of(change: "Change") -> list[str]:
    return numbers(change.where, change.lower, change.upper)
