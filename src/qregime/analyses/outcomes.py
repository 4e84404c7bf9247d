"""Runs analyses on a sample. What does not suit the data is skipped, with the reason."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from qregime.analyses.sample import Sample
from qregime.analyses.table import ANALYSES, Parts, Request
from qregime.config.models import Model
from qregime.errors import InputError, QRegimeWarning

# In place of a part's name, when no part of the analysis could be tried.
WHOLE = "all"


@dataclass(frozen=True)
class Outcome:
    """An analysis' results and the reasons for those missing, by name; ``main`` names its lead."""

    results: dict[str, Any] = field(default_factory=dict)
    skipped: dict[str, str] = field(default_factory=dict)
    main: str = WHOLE

    @property
    def lead(self) -> Any:
        """The result that findings rest on, or None if it was skipped."""
        return self.results.get(self.main)


def run_parts(plan: Callable[[], Parts], lead_only: bool = False) -> Outcome:
    # A warning is also among its result's notes, which the report shows.
    with warnings.catch_warnings(action="ignore", category=QRegimeWarning):
        try:
            parts = plan()
        except InputError as error:
            return Outcome(skipped={WHOLE: str(error)})
        outcome = Outcome(main=next(iter(parts)))
        for name in [outcome.main] if lead_only else parts:
            try:
                outcome.results[name] = parts[name]()
            except InputError as error:
                outcome.skipped[name] = str(error)
    return outcome


def run_analysis(name: str, sample: Sample, request: Request, lead_only: bool = False) -> Outcome:
    analysis = ANALYSES[name]
    if analysis.needs_dates and not sample.is_time_series:
        return Outcome(skipped={WHOLE: "A cross-section has no order in time."})
    return run_parts(lambda: analysis.parts(sample, request), lead_only)


def run_leads(
    model: Model, sample: Sample, seed: int, least_draws: int = 0
) -> Mapping[str, Outcome]:
    """The lead result of each analysis, for jobs that run the battery on many samples."""
    requests = {name: model.request(name, seed) for name in model.enabled}
    return {
        name: run_analysis(name, sample, replace(own, draws=max(own.draws, least_draws)), True)
        for name, own in requests.items()
    }
