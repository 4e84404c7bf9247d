"""The sequential tests and the dates, as rows."""

from collections.abc import Iterator
from typing import Any

from qregime.analyses.outcomes import Outcome
from qregime.analyses.quantities import Quantity, date_quantity
from qregime.models.breaks import BreakFit


def rows(outcome: Outcome) -> Iterator[dict[str, Any]]:
    for fit in outcome.results.values():
        for k, pvalue in enumerate(fit.test_pvalues):
            yield {
                "test": _test_name(k),
                "statistic": fit.test_statistics[k],
                "pvalue": pvalue,
                "n": len(fit.index),
                "draws": _draws(fit) or None,
            }


def quantities(fit: BreakFit) -> Iterator[Quantity]:
    if fit.test_pvalues.size:
        first = {"value": fit.test_pvalues[0], "statistic": fit.test_statistics[0]}
        yield Quantity("pvalue", label=_test_name(0), draws=_draws(fit), **first)
    yield Quantity("count", "breaks", value=fit.breaks.size)
    for k, date in enumerate(fit.dates, 1):
        yield date_quantity(f"break {k}", date)


def _test_name(breaks: int) -> str:
    return f"{breaks}_against_{breaks + 1}"


def _draws(fit: BreakFit) -> int:
    """A single quantile's limit has a formula."""
    return fit.settings["draws"] if fit.taus.size > 1 else 0
