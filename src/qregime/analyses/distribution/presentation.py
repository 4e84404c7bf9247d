"""The test of an unchanged distribution in the report."""

from typing import ClassVar

from qregime.analyses.presentation import Presentation
from qregime.report.wording import TAIL_CAUTION


class DistributionPresentation(Presentation):
    parts: ClassVar = {
        "block": "Su–Xiao test, block bootstrap",
        "pivotal": "Su–Xiao test, pivotal limit",
    }
    verdicts = ("Yes", "No change is found")
    caution = f"The pivotal p-values assume errors without serial dependence. {TAIL_CAUTION}"
