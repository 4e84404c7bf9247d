"""What a release's report says of the papers."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from qregime.analyses.study_results import StudyResults
from qregime.replication.application_cells import COLUMNS, TABLES, compare
from qregime.replication.application_sections import (
    bridge_section,
    paper_finding,
    paper_section,
    tally,
)
from qregime.report.document import Block, Paragraph, Section


class Reproduction:
    """``frame`` is reproduction.csv. ``standalone`` is empty in an on-demand study's report."""

    def __init__(self, studies: Sequence[StudyResults], standalone: Mapping[str, Any]) -> None:
        self._compared = {
            own.name: compare(own.study.paper, own.outcomes) for own in studies if own.study.paper
        }
        frames, self._bridge = list(self._compared.values()), None
        if standalone:
            self._bridge = compare("bridge", standalone["bridge_tables"])
            absent = TABLES.keys() - {"bridge", *(own.study.paper for own in studies)}
            frames += [self._bridge, *(compare(name, None) for name in sorted(absent))]
        self.frame = pd.concat(frames or [pd.DataFrame(columns=COLUMNS)], ignore_index=True)

    def finding(self, own: StudyResults) -> Paragraph:
        """One or two sentences for the opening of a study that has a `paper`."""
        return paper_finding(own, self._compared[own.name])

    def section(self, own: StudyResults) -> Section:
        """That study beside its paper."""
        return paper_section(own, self._compared[own.name])

    def summary(self) -> list[Block]:
        """What the whole report's first page says of the papers."""
        if self._bridge is None:
            return []
        text = f"{tally(self.frame)} reproduction.csv gives each, with the reason."
        return [Paragraph(text, "How much of the papers is reproduced?")]

    def sections(self) -> list[Section]:
        """Those that belong to no study."""
        return [] if self._bridge is None else [bridge_section(self._bridge)]
