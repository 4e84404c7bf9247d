"""All that was saved for one study, as the report's sections receive it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from qregime.analyses.outcomes import Outcome
from qregime.analyses.sample import Sample
from qregime.config.models import Study
from qregime.plots import recessions


@dataclass(frozen=True)
class StudyResults:
    name: str
    study: Study
    sample: Sample
    outcomes: Mapping[str, Outcome]
    sources: Mapping[str, Mapping[str, Any]]
    shades_recessions: bool
    changes: Any = None

    @property
    def title(self) -> str:
        return self.study.title or f"{self.name}: {self.sample.title}".removesuffix(
            f": {self.name}"
        )

    @property
    def axis_label(self) -> str:
        return self.sample.units or self.sample.y

    def units_of(self, variable: str) -> str:
        """Known only for a lag of y."""
        return self.sample.units if variable.removeprefix("lag").isdigit() else ""

    def dated(self, caption: str) -> str:
        return f"{caption} {recessions.CREDIT}" if self.shades_recessions else caption
