"""The specification tests in the report."""

from collections.abc import Iterator
from typing import ClassVar

from qregime.analyses.presentation import Presentation
from qregime.inference.result import TestResult
from qregime.plots import processes
from qregime.report.document import Figure


class SpecificationPresentation(Presentation):
    parts: ClassVar = {
        "simulation": "Linear model, by simulation",
        "subsampling": "Linear model, by subsampling",
        "threshold_model": "Threshold model, by simulation",
        "threshold_subsampling": "Threshold model, by subsampling",
    }
    verdicts = ("No", "Not rejected")
    caution = (
        "Subsampling depends on the subsample size. For the threshold model it has little power: "
        "trust the simulation, which rejects a true model somewhat less often than 5%."
    )

    @property
    def question(self) -> str:
        model = "threshold" if self.outcome.main.startswith("threshold") else "linear"
        return f"Is the {model} model adequate?"

    def figures_of_tests(self, first: TestResult) -> Iterator[Figure]:
        sizes = self.outcome.results.get("subsampling")
        caption = f"{first.name}: each quantile's statistic."
        yield self.figure(self.name, caption, processes.by_quantile, first, sizes)
