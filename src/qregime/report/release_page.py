"""The report of one release: the findings, then each study, screen and run over vintages."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

import qregime
from qregime.analyses.table import ANALYSES
from qregime.config.models import Config
from qregime.releases.comparison_section import changes_finding, changes_section
from qregime.releases.realtime_section import realtime_finding, realtime_section
from qregime.releases.screen_section import screen_finding, screen_section
from qregime.replication.reproduction import Reproduction
from qregime.report.document import Block, Bullets, Document, Notice, Paragraph, Section
from qregime.report.sections.findings import findings
from qregime.report.sections.study import StudyResults, analysis_section, data_section

NOTICE = (
    "Neither the Federal Reserve Bank of St. Louis nor the Bureau of Economic Analysis endorses or "
    "certifies this product. Data from FRED are subject to its terms of use, at "
    "fred.stlouisfed.org/legal."
)
HOW_TO_READ = (
    "Conclusions are at the 5% level. Within a study, the p-values of the main tests "
    "(specification, threshold, stability and distribution) are adjusted by Holm's method, and so "
    "are the quantiles named for each; the tables give them unadjusted. A test that does not "
    "reject does not show that its null is true."
)


@dataclass(frozen=True)
class Batched:
    """A screen's quantities with its q-values, or a real-time run's with its p-values."""

    quantities: pd.DataFrame
    joint: pd.DataFrame


@dataclass(frozen=True)
class Release:
    config: Config
    studies: list[StudyResults]
    reproduction: Reproduction
    screens: Mapping[str, Batched]
    realtime: Mapping[str, Batched]


def release_document(release: Release) -> Document:
    config = release.config
    summary: list[Block] = []
    sections = []
    for own in release.studies:
        summary += _study_findings(own, release.reproduction)
        sections.append(_study_section(own, release.reproduction))
    for name, run in release.screens.items():
        screen = config.screens[name]
        finding = screen_finding(screen, run.quantities, run.joint)
        summary += [Paragraph("", screen.title or name), finding]
        sections.append(screen_section(name, screen, run.quantities, run.joint))
    for name, run in release.realtime.items():
        title = config.realtime[name].title or f"{name}, in real time"
        summary += [Paragraph("", title), realtime_finding(run.quantities, run.joint)]
        sections.append(realtime_section(name, title, run.quantities, run.joint))
    sections += release.reproduction.sections()
    summary += release.reproduction.summary()
    summary.append(Notice(HOW_TO_READ if sections else "The config holds nothing to run.", "note"))
    return Document(
        "Thresholds, breaks and nonlinearity in quantiles",
        f"Data release {config.release}; seed {config.seed}",
        [Section("Findings", summary), *sections],
        f"Made with qregime {qregime.__version__}. {NOTICE}",
    )


def _study_findings(own: StudyResults, reproduction: Reproduction) -> list[Block]:
    items = [Paragraph(warning, "Warning.") for warning in own.sample.warnings]
    items += findings(own.outcomes)
    if own.changes is not None:
        items.append(changes_finding(own.changes))
    if own.study.paper:
        items.append(reproduction.finding(own))
    heading = Paragraph(own.study.note or "", own.title)
    return [heading, Bullets(items)] if items else [heading]


def _study_section(own: StudyResults, reproduction: Reproduction) -> Section:
    blocks: list[Block] = [Paragraph(own.study.note)] if own.study.note else []
    blocks.append(data_section(own))
    if own.changes is not None:
        blocks.append(changes_section(own))
    if own.study.paper:
        blocks.append(reproduction.section(own))
    blocks += [analysis_section(own, name) for name in ANALYSES if name in own.outcomes]
    return Section(own.title, blocks)
