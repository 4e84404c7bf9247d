"""The page on the recommended defaults' size, power and coverage."""

from functools import partial

import pandas as pd
from matplotlib.figure import Figure as Drawing

from qregime.calibration.suite import TOPICS
from qregime.calibration.summary import TARGET
from qregime.plots.axes import shared_legend
from qregime.plots.style import BAND, HIGH, LOW, new_figure
from qregime.report.document import Block, Bullets, Document, Figure, Paragraph, Section, Table

TESTS = {
    "threshold": "Threshold",
    "specification": "Specification",
    "location_scale": "Location-scale",
    "gradient": "Gradient",
    "distribution": "Su–Xiao",
    "break_count": "Any break",
    "threshold_simulation": "Threshold model",
    "threshold_model": "Threshold model",
}


def _percent(rows: pd.DataFrame, index: list[str], columns: list[str]) -> pd.DataFrame:
    return 100 * rows.pivot_table("rate", index, columns, sort=False)


def _table(name: str, caption: str, frame: pd.DataFrame, note: str = "") -> Table:
    return Table(name, caption, frame, dict.fromkeys(frame.columns, ".1f"), note)


def calibration_document(table: pd.DataFrame, subtitle: str) -> Document:
    table = table.assign(test=table["test"].replace(TESTS))
    sizes, power, coverage = (table[table["kind"] == k] for k in ("size", "power", "coverage"))
    joint = sizes[sizes["at"] == "joint"]
    misses = joint[joint["verdict"] != "on target"]
    findings: list[Block] = [
        Paragraph(
            f"Of {len(joint)} sizes of joint tests at a nominal 5%, {len(joint) - len(misses)} lie "
            f"between {TARGET[0]:.0%} and {TARGET[1]:.0%}. The others are:"
        ),
        Bullets([f"{r.test}; {r.design}; n = {r.n}: {r.rate:.1%}" for r in misses.itertuples()]),
    ]
    if failed := table.groupby(["kind", "design", "n"])["failed"].max().sum():
        findings.append(Paragraph(f"{failed} samples were refused as unsuitable, and left out."))
    note = "A dash: the design does not satisfy that test's null, or the test was not run on it."
    size_blocks: list[Block] = [
        Figure("size", "Each design's size, with the target range.", partial(_sizes, joint)),
        *(
            _table(f"size-{at}", caption, _percent(rows, ["design", "n"], ["test"]), note)
            for at, caption in (
                ("joint", "Size of the joint tests, in percent."),
                ("tails", "Size at τ = 0.1 and τ = 0.9, averaged, in percent."),
            )
            if len(rows := sizes[sizes["at"] == at])
        ),
    ]
    powers = _percent(power, ["design", "n"], ["at", "test"]).sort_index(
        axis=1, ascending=[False, True]
    )
    covered = _percent(coverage, ["design", "at"], ["n"]).add_prefix("n = ")
    return Document(
        "Calibration of the recommended tests",
        subtitle,
        [
            Section("Findings", findings),
            Section("Size", size_blocks),
            Section("Power", [_table("power", "Size and power, in percent.", powers)]),
            Section("Coverage", [_table("coverage", "Of 95% intervals, in percent.", covered)]),
            *(topic.section(table) for topic in TOPICS.values() if topic.section),
        ],
    )


def _sizes(joint: pd.DataFrame) -> Drawing:
    figure, ((ax,),) = new_figure(height=3.2)
    names = list(dict.fromkeys(joint["test"]))
    ax.axvspan(100 * TARGET[0], 100 * TARGET[1], color=BAND, linewidth=0, label="Target")
    for (n, rows), offset, color, marker in zip(
        joint.groupby("n"), (-0.15, 0.15), (LOW, HIGH), "os", strict=False
    ):
        heights = [names.index(test) + offset for test in rows["test"]]
        ax.plot(100 * rows["rate"], heights, marker, color=color, markersize=3.5, label=f"n = {n}")
    ax.set_yticks(range(len(names)), names)
    ax.invert_yaxis()
    ax.set_xlabel("Rejections of a true null at a nominal 5% (percent)")
    shared_legend(figure, ax)
    return figure
