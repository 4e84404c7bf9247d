"""What changed between two releases."""

import math
from functools import partial
from typing import Any

import pandas as pd
from matplotlib.figure import Figure as Drawing

from qregime.analyses.study_results import StudyResults
from qregime.plots.axes import finish_time_axis, shared_legend, times, wrapped
from qregime.plots.style import HIGH, OURS, REFERENCE, new_figure
from qregime.releases.comparison import STAGES, Changes
from qregime.releases.leads import short_name
from qregime.report.document import Block, Figure, Notice, Paragraph, Section, Table
from qregime.report.formatting import format_number, format_pvalue
from qregime.report.wording import counted, listed


def _quantity(row: Any) -> str:
    if row.analysis == "breaks" and row.kind in ("count", "date"):
        return "Number of breaks" if row.kind == "count" else f"Date of {row.term}"
    what = {"pvalue": "p-value", "skipped": "skipped"}.get(row.kind, row.term)
    return f"{short_name(row.analysis)}: {what}"


def _value(row: Any, stage: str) -> str | None:
    value, label = getattr(row, stage), getattr(row, f"{stage}_label")
    if isinstance(label, str) and label and row.kind != "pvalue":
        return "yes" if row.kind == "skipped" else label
    if math.isnan(value):
        return None
    if row.kind == "pvalue":
        return format_pvalue(value)
    return f"{value:.0f}" if row.kind == "count" else format_number(value)


def changes_sentence(changes: Changes | str) -> str:
    if isinstance(changes, str):
        return changes
    statuses = pd.concat(changes.observations.values())["status"].value_counts()
    revised, withdrawn = statuses.get("revised", 0), statuses.get("withdrawn", 0)
    text = (
        f"From release {changes.old_release} to {changes.new_release}, the data gained "
        f"{counted(statuses.get('new', 0), 'observation')}; {revised:,} "
        f"{'was' if revised == 1 else 'were'} revised"
        f"{f' and {withdrawn:,} withdrawn' if withdrawn else ''}. "
    )
    flipped = changes.quantities[changes.quantities["verdict"] == "flipped"]
    if joint := [_flip(row) for row in flipped[flipped["tau"].isna()].itertuples()]:
        text += f"Flipped, judging each test alone: {'; '.join(joint)}."
    else:
        text += "Judged alone, no joint test's conclusion flipped."
    if single := int(flipped["tau"].notna().sum()):
        text += f" {counted(single, 'conclusion')} at a single quantile flipped."
    return text


def _flip(row: Any) -> str:
    cause = "revisions and new observations" if row.cause == "both" else row.cause
    subject = _quantity(row).lower().replace(":", "")
    return f"the {subject} went from {_value(row, 'old')} to {_value(row, 'new')}, through {cause}"


def changes_section(own: StudyResults) -> Section:
    changes = own.changes
    if isinstance(changes, str):
        return Section("What changed", [Notice(changes)])
    blocks: list[Block] = [
        Paragraph(changes_sentence(changes)),
        Paragraph(
            "Both releases were analysed with today's settings. The middle column takes the old "
            "dates from the new data: from the first to it is the effect of revisions, and from it "
            f"to the last, that of new observations ({listed(map(str, changes.rows))} rows)."
        ),
    ]
    for name, frame in changes.observations.items():
        if (factor := changes.rebased[name]) != 1:
            text = f"The levels of {name} are about {factor:.3g} times the old ones throughout."
            blocks.append(
                Notice(f"{text} That change of base is not counted as a revision.", "note")
            )
        draw = partial(_revisions, frame, changes.units[name] or name, own.shades_recessions)
        caption = own.dated(f"New and revised observations of {name}, over the whole series.")
        blocks.append(Figure(f"{own.name}-revisions-{name}", caption, draw))
    table = changes.quantities
    is_headline = (
        (table["verdict"] == "flipped") | (table["kind"] == "threshold") | table["tau"].isna()
    )
    note = (
        "A conclusion flips when a p-value crosses 5%, or the number of breaks changes. p-values "
        "within two simulation standard errors of each other have not changed. A dash: the "
        "quantity does not exist on those data, or is not tied to a quantile."
    )
    for suffix, caption, rows in (
        ("changes", "Conclusions, thresholds and dates, flipped ones first.", table[is_headline]),
        ("changes-details", "Every other estimate and p-value.", table[~is_headline]),
    ):
        if len(rows):
            frame, folded = _frame(rows, changes), suffix != "changes"
            blocks.append(
                Table(f"{own.name}-{suffix}", caption, frame, {"τ": "g"}, note, collapsed=folded)
            )
    return Section("What changed", blocks)


def _frame(rows: pd.DataFrame, changes: Changes) -> pd.DataFrame:
    stages = [changes.old_release, "Revised only", changes.new_release]
    return pd.DataFrame(
        [
            [_quantity(row), row.tau, *(_value(row, s) for s in STAGES), row.verdict, row.cause]
            for row in rows.itertuples()
        ],
        columns=["Quantity", "τ", *stages, "Verdict", "Through"],
    )


def _revisions(frame: pd.DataFrame, units: str, recessions: bool) -> Drawing:
    figure, ((top,), (bottom,)) = new_figure(2, height=3.9, sharex=True)
    when, is_new = times(frame.index), frame["status"] == "new"
    top.plot(when, frame["new"].mask(is_new), color=REFERENCE, linewidth=0.6, label="In both")
    style: dict[str, Any] = {"marker": ".", "markersize": 2.5, "linewidth": 0.7}
    top.plot(when, frame["new"].where(is_new), color=OURS, label="New observations", **style)
    revised = (frame["status"] == "revised").to_numpy()
    sizes = (frame["new"] - frame["old"])[revised]
    bottom.vlines(when[revised], 0, sizes, color=HIGH, linewidth=0.9, label="Revisions")
    bottom.axhline(0, color=REFERENCE, linewidth=0.6)
    top.set_ylabel(wrapped(units, 22))
    top.margins(x=0.01)
    finish_time_axis(top, frame.index, recessions)
    bottom.set(xlabel=finish_time_axis(bottom, frame.index, recessions), ylabel="New less old")
    shared_legend(figure, top, bottom)
    return figure
