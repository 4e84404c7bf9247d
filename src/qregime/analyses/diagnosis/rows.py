"""The seven tests, and the dates and thresholds that they found, as rows."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import Any

from qregime.analyses.outcomes import Outcome
from qregime.analyses.quantities import Quantity, date_quantity
from qregime.diagnosis.causes import BREAKS, CAUSES, THRESHOLDS
from qregime.diagnosis.result import Diagnosis
from qregime.diagnosis.wording import labeller, places


def rows(outcome: Outcome) -> Iterator[dict[str, Any]]:
    for part, diagnosis in outcome.results.items():
        for cause in CAUSES:
            tested = not math.isnan(diagnosis.pvalues[cause])
            yield {
                "test": cause,
                "statistic": diagnosis.statistics[cause],
                "pvalue": diagnosis.pvalues[cause],
                "n": diagnosis.nobs,
                "draws": diagnosis.settings["draws"] if tested else None,
                "recommended": tested and part in outcome.recommended,
                "note": " ".join(diagnosis.sentences(cause) if tested else diagnosis.notes),
            }


def quantities(diagnosis: Diagnosis) -> Iterator[Quantity]:
    label = labeller(diagnosis.index)
    for cause in CAUSES:
        if not math.isnan(pvalue := diagnosis.pvalues[cause]):
            yield Quantity(
                "cause",
                cause,
                value=pvalue,
                label=places(diagnosis.changes_of(cause), label),
                statistic=diagnosis.statistics[cause],
                draws=diagnosis.settings["draws"],
                found=cause in diagnosis.findings,
            )
    counts: Counter[str] = Counter()
    for change in diagnosis.changes:
        counts[change.cause] += 1
        term = f"{change.cause} {counts[change.cause]}"
        if change.cause in BREAKS:
            yield date_quantity(term, diagnosis.index[int(change.where)])
        elif change.cause in THRESHOLDS:
            yield Quantity("threshold", f"{term} in {change.variable}", value=change.where)
