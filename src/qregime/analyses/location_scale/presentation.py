"""The location-scale tests in the report."""

from collections.abc import Iterator
from typing import ClassVar

from qregime.analyses.presentation import Presentation
from qregime.inference.result import TestResult
from qregime.report.document import Figure


class LocationScalePresentation(Presentation):
    parts: ClassVar = {
        "constant": "Location only",
        "linear": "Location and a linear scale",
        "exponential": "Location and an exponential scale",
    }
    verdicts = ("No", "Not rejected")

    @property
    def question(self) -> str:
        what = "location" if self.outcome.main == "constant" else "location and scale"
        return f"Do the regressors only shift the {what}?"

    def words(self, label: str) -> str:
        scale, _, product = label.partition(": ")
        if product and scale in self.parts:
            return f"{self.parts[scale]}, against {product.replace(' x ', ' × ')}"
        return super().words(label)

    def figures_of_tests(self, first: TestResult) -> Iterator[Figure]:
        yield from ()
