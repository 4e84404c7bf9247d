"""The tests of constant coefficients in the report."""

from typing import ClassVar

from qregime.analyses.presentation import Presentation
from qregime.report.wording import LEVEL_SHIFT, TAIL_CAUTION


class StabilityPresentation(Presentation):
    parts: ClassVar = {
        "gradient": "Gradient CUSUM",
        "coefficient": "Coefficient CUSUM",
        "sq": "Qu's SQ",
        "dq": "Qu's DQ",
        "dw": "Qu's DW",
        "dw_published": "Qu's DW, as published",
    }
    verdicts = ("Yes", "No change is found")
    caution = (
        "Qu's tests assume errors without serial dependence, and DW as published rejects too often "
        "even then. The joint gradient test gives most weight to central quantiles. "
        f"{LEVEL_SHIFT} {TAIL_CAUTION}"
    )
