"""Phrases that several sections share."""

from collections.abc import Iterable

from qregime.report.formatting import format_pvalue

SIGNIFICANCE = 0.05
# Short names of the analyses, for the columns of a table.
SHORT_NAMES = {
    "sample": "Sample",
    "linear": "Linear model",
    "specification": "Specification",
    "location_scale": "Location shift",
    "linearity": "Threshold test",
    "threshold": "Threshold model",
    "stability": "Stability",
    "distribution": "Distribution",
    "breaks": "Break test",
}
TAIL_CAUTION = (
    "Clusters of high and low volatility make the tests of change reject too often, above all at "
    "single quantiles in the tails."
)


def listed(items: Iterable[str]) -> str:
    *first, last = items
    return f"{', '.join(first)} and {last}" if first else last


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def percent(share: float) -> str:
    return f"{100 * share:g}%"


def p_equals(pvalue: float, name: str = "p") -> str:
    text = format_pvalue(pvalue)
    return f"{name} < {text[1:]}" if text.startswith("<") else f"{name} = {text}"
