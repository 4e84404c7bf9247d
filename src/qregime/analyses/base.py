"""What an analysis is. The Snakefile imports this, so it loads no numerics."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from qregime.analyses.settings import Settings, SplitSettings
from qregime.deferred import deferred

if TYPE_CHECKING:
    from qregime.analyses.outcomes import Outcome
    from qregime.analyses.presentation import Presentation
    from qregime.analyses.quantities import Quantity
    from qregime.analyses.sample import Sample

# An analysis' results by name, not yet computed, so that one that fails stops no other.
# The first is its lead, on which findings, screens and comparisons of releases rest.
Parts = dict[str, Callable[[], Any]]

# Past this many rows, what costs n² is done on a coarser grid, or only when it is asked for.
LONG_SAMPLE = 3000


@dataclass(frozen=True)
class Request:
    """What an analysis is run with: its own settings, and what it takes from the study."""

    settings: Any
    taus: tuple[float, ...]
    draws: int
    seed: int
    # How the regimes are split, for the analyses that need to know.
    split: SplitSettings

    @property
    def simulation(self) -> dict[str, Any]:
        return {"draws": self.draws, "seed": self.seed}

    @property
    def limit(self) -> dict[str, Any]:
        """For pivotal limits, whose draws are cheap enough to take more of."""
        return {"draws": max(self.draws, 9999), "seed": self.seed}


@dataclass(frozen=True)
class Analysis:
    """An entry of `table.ANALYSES`. Name with `deferred` whatever needs numpy to be imported."""

    # The heading of its section, and its name in a table's column.
    title: str
    short_name: str
    run: Callable[[Sample, Request], Parts]
    settings: type[Settings] = Settings
    # Its answers, sentences and exhibits in the report.
    presentation: Callable[..., Presentation] = deferred(
        "qregime.analyses.presentation:Presentation"
    )
    # Its rows of results.csv, without the study; a row's `test` gains the analysis' name.
    rows: Callable[[Outcome], Iterable[dict[str, Any]]] = deferred(
        "qregime.analyses.rows:rows_of_tests"
    )
    # Its lead's numbers, for estimates.csv, screens, real time and comparisons of releases.
    quantities: Callable[[Any], Iterable[Quantity]] = deferred(
        "qregime.analyses.quantities:quantities_of"
    )
    # The parts whose size was calibrated with these settings. They alone are `recommended`.
    calibrated: Callable[[Request], Iterable[str]] | None = None
    # The CSV files that its presentation adds to the report's folder, each with its columns.
    files: tuple[tuple[str, tuple[str, ...]], ...] = ()
    # The analysis that this one is evidence for, whose answers lead the report in its place.
    supports: str | None = None
    needs_dates: bool = False
    uses_split: bool = False
