"""The papers' tables and figures, with every published number beside ours."""

import math
import re
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import pandas as pd
from matplotlib.figure import Figure as Drawing

from qregime.analyses.study_results import StudyResults
from qregime.plots import fits, processes
from qregime.plots.axes import series_figure
from qregime.plots.style import BAND, OURS, REFERENCE, new_figure
from qregime.replication.applications import GDP_TAUS, UNEMPLOYMENT_TAUS
from qregime.replication.published import published_numbers
from qregime.report.cells import tau_index
from qregime.report.document import Block, Bullets, Figure, Notice, Paragraph, Section, Table
from qregime.report.wording import counted, p_equals

TITLES = {
    "galvao2009": "Galvao, Montes-Rojas and Olmo (2009)",
    "wu2014": "Wu and Zhou (2014)",
    "pennsylvania": "Escanciano and Velasco (2006), §6.2",
    "magellan": "Escanciano and Velasco (2006), §6.1",
    "bridge": "Escanciano and Velasco (2006), tables I and II",
}
MAIN_TESTS = {
    "galvao2009": ("wald", "the joint sup Wald test for a threshold"),
    "wu2014": ("printed", "the joint gradient test for a break, which depends on units,"),
}
DIFFERS = "† Ours differs from the published number by more than rounding and simulation error."
REGIME_CELLS = [
    f"{regime} {term}{error}"
    for regime in ("low", "high")
    for term in ("const", "lag1")
    for error in ("", " se")
]


def tally(comparison: pd.DataFrame) -> str:
    counts = comparison["verdict"].value_counts()
    if list(counts.index) == ["not run"]:
        return f"Its {counted(len(comparison), 'published number')} could not be compared."
    parts = f"{counts.get('match', 0)} match, {counts.get('differs', 0)} differ"
    not_run = f" and {counts['not run']} were not run" if "not run" in counts else ""
    return f"Of {counted(len(comparison), 'published number')}, {parts}{not_run}."


def paper_finding(own: StudyResults, comparison: pd.DataFrame) -> Paragraph:
    """The tally, and the published joint test, which need not agree with the recommended one."""
    text, outcome = tally(comparison), own.outcomes.get("paper")
    if outcome is not None and not outcome.skipped:
        part, subject = MAIN_TESTS[str(own.study.paper)]
        text += f" Run as published, {subject} gives {p_equals(outcome.results[part].pvalue)}."
    return Paragraph(text, "Does it reproduce the paper?")


def _as_printed(rows: pd.DataFrame) -> pd.DataFrame:
    """With the published numbers as text, so that their trailing zeros show."""
    return rows.drop(columns="published").merge(published_numbers(), on=["paper", "table", "cell"])


def comparison_table(name: str, caption: str, rows: pd.DataFrame, collapsed: bool = False) -> Table:
    frame = _as_printed(rows)[["table", "cell", "published", "ours", "tolerance", "verdict"]]
    formats = {"ours": ".4f", "tolerance": ".4f"}
    note = "A dash marks a number that was not run." if rows["ours"].isna().any() else ""
    return Table(name, caption, frame.reset_index(drop=True), formats, note, collapsed=collapsed)


def _beside(rows: pd.DataFrame, groups: Mapping[str, str], cells: list[str]) -> pd.DataFrame:
    """For each group of cells (its label, and its cells' prefix), a published row above ours."""
    known, table = _as_printed(rows).set_index("cell"), {}
    for label, prefix in groups.items():
        own = known.reindex([prefix + cell for cell in cells])
        marks = ["†" if verdict == "differs" else "" for verdict in own["verdict"]]
        digits = [".0f" if cell == "block_length" else ".3f" for cell in cells]
        table[label, "published"] = list(own["published"])
        table[label, "ours"] = [
            None if math.isnan(value) else f"{value:{spec}}{mark}"
            for value, spec, mark in zip(own["ours"], digits, marks, strict=True)
        ]
    frame = pd.DataFrame(table, [cell.replace("_", " ") for cell in cells]).T
    return frame.map(lambda text: text.replace("-", "−"), na_action="ignore")


def _reasons(comparison: pd.DataFrame) -> Iterator[Block]:
    items, said = [], set()
    for reason, rows in comparison[comparison["verdict"] != "match"].groupby("reason", sort=False):
        table, cell = rows.iloc[0][["table", "cell"]]
        place = "" if table in ("text", *TITLES) else f"Table {table}, "
        lead = place + cell + (f", and {len(rows) - 1} more." if len(rows) > 1 else ".")
        # Each row of the CSV file stands alone, so the reasons share sentences.
        sentences = re.split(r"(?<=\.) ", str(reason))
        fresh = [sentence for sentence in sentences if sentence not in said]
        items.append(Paragraph(" ".join(fresh or sentences), lead))
        said.update(sentences)
    if items:
        yield Paragraph("reproduction.csv has a row for each number.", "Where we differ, and why.")
        yield Bullets(items)


def paper_section(own: StudyResults, comparison: pd.DataFrame) -> Section:
    paper, outcome = str(own.study.paper), own.outcomes.get("paper")
    opening = "The tests here are as published. " if comparison["ours"].notna().any() else ""
    blocks: list[Block] = [Paragraph(f"{opening}{tally(comparison)}")]
    if outcome is None:
        blocks.append(
            comparison_table(f"{own.name}-published", "The published numbers.", comparison)
        )
    elif outcome.skipped:
        reasons = dict.fromkeys(outcome.skipped.values())
        blocks += [Notice(f"Skipped. {reason}", "note") for reason in reasons]
    else:
        exhibits = {"galvao2009": _unemployment, "wu2014": _gdp}[paper]
        blocks += exhibits(own, outcome.results, comparison)
    return Section(f"Beside {TITLES[paper]}", [*blocks, *_reasons(comparison)])


def bridge_section(comparison: pd.DataFrame) -> Section:
    opening = "Critical values of the location-scale tests, on m quantiles from ε to 1 − ε."
    blocks: list[Block] = [Paragraph(f"{opening} {tally(comparison)}")]
    for table, name in (("I", "Cramér–von Mises"), ("II", "Kolmogorov–Smirnov")):
        rows = comparison[comparison["table"] == table]
        grids = dict.fromkeys(cell.rpartition(" ")[0] for cell in rows["cell"])
        groups = {grid.replace(" eps=", ", ε="): f"{grid} level=" for grid in grids}
        frame = pd.DataFrame(_beside(rows, groups, ["0.1", "0.05", "0.01"]).unstack(sort=False))
        frame.columns = frame.columns.map(lambda pair: (f"{float(pair[0]):.0%}", pair[1]))
        caption = f"Their table {table}: {name}."
        exhibit = f"escanciano2006-table-{table.lower()}"
        blocks.append(
            Table(exhibit, caption, frame.rename_axis("Grid"), note=DIFFERS, collapsed=True)
        )
    return Section(TITLES["bridge"], [*blocks, *_reasons(comparison)])


def _unemployment(own: StudyResults, results: Any, comparison: pd.DataFrame) -> Iterator[Block]:
    tables = dict(list(comparison.groupby("table")))
    groups = {f"{tau:g}": f"tau={tau:g} " for tau in UNEMPLOYMENT_TAUS}
    cells, name, units = [*REGIME_CELLS, "threshold", "sup p", "ave p"], own.name, own.sample.units
    note = (
        "Our coefficients and standard errors (se) are fitted at the published threshold; our "
        f"threshold is the best of all that leave 10% of the rows in each regime. {DIFFERS}"
    )
    frame = _beside(tables["3"], {"Mean": ""}, cells).droplevel(0).rename_axis("Source")
    yield Table(f"{name}-paper-table-3", "Their table 3: least squares.", frame, note=note)
    frame = _beside(tables["4"], groups | {"joint": "joint "}, cells).rename_axis(["τ", "Source"])
    note += " The joint test has only p-values."
    yield Table(f"{name}-paper-table-4", "Their table 4: the threshold model.", frame, note=note)
    yield comparison_table(f"{name}-paper-text", "Numbers in their text.", tables["text"])
    series = own.sample.frame[own.sample.y]
    draw = partial(series_figure, series, own.axis_label, own.shades_recessions)
    yield Figure(f"{name}-paper-figure-2", own.dated("Their figure 2: the series."), draw)
    yield Figure(
        f"{name}-paper-figure-3",
        "Their figure 3: estimates across quantiles with 95% bands, and by least squares (dashed).",
        partial(fits.regimes, results["curves"], results["mean_search"], units),
    )
    yield Figure(
        f"{name}-paper-loss-profiles",
        "The loss at each threshold, with the published estimates.",
        partial(fits.loss_profiles, results["search"], units, results["published_loss"].threshold),
    )
    caption = "Their Wald process, with the kernel densities that their simulations follow."
    yield Figure(f"{name}-paper-wald", caption, partial(processes.heat_map, results["wald"], units))


def _gdp(own: StudyResults, results: Any, comparison: pd.DataFrame) -> Iterator[Block]:
    tables, name = dict(list(comparison.groupby("table"))), own.name
    groups = {f"{tau:g}": f"tau={tau:g} " for tau in GDP_TAUS}
    cells = ["statistic", "critical_10", "critical_5", "critical_1", "block_length", "bandwidth"]
    note = (
        "The scale is theirs: √n times the statistic, with growth as a fraction. Our critical "
        f"values use the printed bandwidths, not our own choices beside them. {DIFFERS}"
    )
    frame = _beside(tables["4"], groups, cells).rename_axis(["τ", "Source"])
    yield Table(f"{name}-paper-table-4", "Their table 4: the gradient test.", frame, note=note)
    frame = _beside(tables["5"], {"joint": ""}, cells[:-1]).droplevel(0).rename_axis("Source")
    yield Table(f"{name}-paper-table-5", "Their table 5: all nine quantiles.", frame, note=note)
    root, patterns = math.sqrt(results["printed"].n), results["sign_patterns"]
    ranges = [(patterns[tau].min(), patterns[tau].max()) for tau in GDP_TAUS]
    ranges.append((max(low for low, _ in ranges), max(high for _, high in ranges)))
    rows = []
    for suffix, (low, high) in zip([*(f"_{t:g}" for t in GDP_TAUS), ""], ranges, strict=True):
        printed, chosen = results[f"printed{suffix}"], results[f"chosen{suffix}"]
        row = {("Statistic", "ours"): root * chosen.statistic}
        row |= {("Statistic", "least"): low, ("Statistic", "greatest"): high}
        row["Printed bandwidths", "p-value"] = printed.pvalue
        row |= {
            ("Our bandwidths", f"{a:.0%} c.v."): root * c for a, c in chosen.critical_values.items()
        }
        rows.append(row | {("Our bandwidths", "p-value"): chosen.pvalue})
    frame = pd.DataFrame(rows, pd.Index([*tau_index(GDP_TAUS), "joint"], name="τ"))
    yield Table(
        f"{name}-paper-own-bandwidths",
        "Tables 4 and 5 with our own minimum-volatility bandwidths.",
        frame.set_axis(pd.MultiIndex.from_tuples(list(rows[0])), axis=1),
        {"p-value": ".4f"},
        "Least and greatest are over every choice of signs for the zero residuals.",
    )
    yield comparison_table(f"{name}-paper-text", "Numbers in their text.", tables["text"])
    shown = {
        "4": ("the series", own.sample.frame[own.sample.y]),
        "5": ("residuals at τ = 0.575", results["residuals"]),
    }
    for number, (subject, series) in shown.items():
        draw = partial(series_figure, series, own.axis_label, own.shades_recessions)
        caption = own.dated(f"Their figure {number}: {subject}.")
        yield Figure(f"{name}-paper-figure-{number}", caption, draw)
    yield Figure(
        f"{name}-paper-figure-6",
        "Their figure 6: those residuals' partial autocorrelations after 1984Q1, with a 95% band.",
        partial(_correlogram, results["partial_autocorrelations"]),
    )
    yield Figure(
        f"{name}-paper-cusum",
        own.dated("The CUSUM paths on their scale, with their bandwidths c(n) and the joint m."),
        partial(processes.paths, results["printed"], "", own.shades_recessions, root),
    )


def _correlogram(table: pd.DataFrame) -> Drawing:
    figure, ((ax,),) = new_figure(height=2.4)
    band = table["band"].iloc[0]
    ax.axhspan(-band, band, color=BAND, linewidth=0)
    ax.axhline(0, color=REFERENCE, linewidth=0.6)
    ax.vlines(table.index, 0, table["value"], color=OURS)
    ax.plot(table.index, table["value"], "o", color=OURS, markersize=4)
    ax.set(xlabel="Lag (quarters)", ylabel="Partial autocorrelation", xticks=table.index[1::2])
    return figure
