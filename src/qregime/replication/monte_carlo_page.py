"""The sections that set our simulations beside the papers'. They read saved results only."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from qregime.plots import style
from qregime.replication.monte_carlo_cells import PAPERS, UNITS, compare, published_rates
from qregime.replication.reasons import READINGS
from qregime.report.document import (
    Block,
    Bullets,
    Document,
    Figure,
    Notice,
    Paragraph,
    Section,
    Table,
)

if TYPE_CHECKING:
    import matplotlib.figure

TITLES = {
    "galvao2009": {"1": "size", "2": "power"},
    "galvao2014": {
        "1": "size",
        "2": "power, model 2",
        "3": "power, model 3",
        "4": "power, model 4",
        "5": "local power at 5%, n = 250",
    },
    "escanciano2006": {"III": "size and power at 5%, DGP1", "IV": "size and power at 5%, DGP2"},
    "su2009": {
        "1": "size at 5%",
        "2": "power at 5%, DGP p1",
        "3": "power at 5%, DGP p2",
        "4": "power at 5%, DGP p3",
        "5": "Qu's tests of a linear model that is wrong but stable",
        "6": "size and power at 5%, linear DGP",
    },
    "wu2014": {
        "1": "size of the gradient test",
        "2": "size of the coefficient test",
        "3": "size of Qu's SQ test",
    },
}
WORDS = {
    "tau": "τ",
    "lambda": "λ",
    "pi": "π",
    "d1": "δ₁",
    "d2": "δ₂",
    "level": "α",
    "ks": "KS",
    "cvm": "CvM",
    "dq": "DQ",
    "dw": "DW",
    "sq": "SQ",
    "ls": "least squares",
}
POWER_CAPTIONS = {
    1: "Power of the gradient and coefficient tests at τ = 0.3, with errors from model I",
    2: "Power of the gradient test at the median, with errors from models II and III",
    3: "Power of the gradient and SQ tests at the median, with independent errors",
}
LINE_STYLES = ("-", "--", ":")


def paper_sections(reproduction: pd.DataFrame, results: pd.DataFrame) -> list[Section]:
    """A summary, then a section a paper, from `comparison.compare` and `runner.collect`.

    Either frame may have been read back from CSV.
    """
    layout = published_rates().drop(columns="published")
    cells = layout.merge(reproduction.astype({"table": str}), on=["paper", "table", "cell"])
    results = results.dropna(subset="mean")
    papers = [
        _paper_section(paper, cells[cells["paper"] == paper], _results_of(paper, results))
        for paper in PAPERS
    ]
    return [_summary(cells, results), *papers]


def _results_of(paper: str, results: pd.DataFrame) -> pd.DataFrame:
    return results[results["experiment"].str.startswith(f"{paper} ")]


def _summary(cells: pd.DataFrame, results: pd.DataFrame) -> Section:
    matches, run = (cells["verdict"] == "match").sum(), (cells["verdict"] != "not run").sum()
    blocks: list[Block] = [
        Paragraph(
            f"Of {len(cells):,} published rejection rates, {run:,} were simulated and {matches:,} "
            "match: they lie within three standard errors of the two simulations together, plus "
            "rounding. Every cell is in reproduction.csv."
        )
    ]
    for paper in PAPERS:
        own = _results_of(paper, results)
        tried = (own["replications"] + own["failed"]).set_axis(own["outcome"])
        wanted = cells[cells["paper"] == paper]
        ours = (wanted["table"] + "/" + wanted["cell"]).map(tried)
        if (ours < wanted["replications"]).any():
            text = (
                "This run has fewer replications than the papers. Its tolerances are wider, so a "
                "match says less."
            )
            blocks.append(Notice(text))
            break
    failed = results[results["failed"] > 0].drop_duplicates("experiment")
    if len(failed):
        text = (
            f"{failed['failed'].sum():,} replications, in {len(failed)} experiment(s), drew a "
            "sample that a test refused, and are left out. reproduction.csv names the cells."
        )
        blocks.append(Notice(text, "note"))
    counts = pd.crosstab(cells["paper"], cells["verdict"]).reindex(
        index=list(PAPERS), columns=["match", "differs", "not run"], fill_value=0
    )
    counts.loc["All"] = counts.sum()
    frame = counts.assign(share=counts["match"] / counts.sum(axis=1)).rename(index=PAPERS)
    frame = frame.rename_axis(index="paper", columns=None)
    blocks.append(Table("matches", "Published rates by verdict", frame, {"share": ".1%"}))
    return Section("The papers' simulations", blocks)


def _paper_section(paper: str, cells: pd.DataFrame, results: pd.DataFrame) -> Section:
    blocks: list[Block] = [Bullets(READINGS[paper])]
    if cells["ours"].notna().any():
        caption = f"{PAPERS[paper]}: each published rejection rate against ours"
        blocks.append(Figure(f"{paper}-against-ours", caption, partial(_draw_against, cells)))
    for table, own in cells.groupby("table", sort=False):
        blocks.append(_table(paper, str(table), own))
    if paper == "galvao2009" and len(curves := _curves(results, 1)):
        caption = (
            "Figure 1 of Galvao et al. (2009), simulated anew: root mean squared error of three "
            "threshold estimators. The design switches at 1, but its errors are symmetric, so its "
            "conditional quantiles bend at 0 and nothing in the data marks 1."
        )
        blocks.append(Figure("galvao2009-figure-1", caption, partial(_draw_errors, curves)))
    for number, title in POWER_CAPTIONS.items() if paper == "wu2014" else ():
        if len(curves := _curves(results, number)):
            caption = (
                f"Figure {number} of Wu and Zhou (2014), simulated anew. {title}; n = 400, at 5%. "
                "Bars span two standard errors to each side."
            )
            blocks.append(Figure(f"wu2014-figure-{number}", caption, partial(_draw_power, curves)))
    return Section(PAPERS[paper], blocks)


def _readable(label: str) -> str:
    terms = (term.partition("=") for term in label.split())
    return ", ".join(
        WORDS.get(key, key) + (f" = {value}" if value else "") for key, _, value in terms
    )


def _table(paper: str, table: str, cells: pd.DataFrame) -> Table:
    decimals = cells["decimals"].iloc[0]
    columns: dict[tuple[str, str], list[str | None]] = {}
    for column, own in cells.groupby("column", sort=False):
        head = _readable(str(column))
        columns[head, "paper"] = [f"{value:.{decimals}f}" for value in own["published"]]
        columns[head, "ours"] = [
            None if verdict == "not run" else f"{value:.{decimals}f}" + "*" * (verdict == "differs")
            for value, verdict in zip(own["ours"], own["verdict"], strict=True)
        ]
    frame = pd.DataFrame(columns, index=[_readable(row) for row in cells["row"].unique()])
    unit = " in percent" if cells["unit"].iloc[0] == "percent" else ""
    matches = (cells["verdict"] == "match").sum()
    return Table(
        f"{paper}-table-{table}",
        f"{PAPERS[paper]}, table {table}: {TITLES[paper][table]}; {matches} of {len(cells)} match",
        frame,
        note=f"Rejection rates{unit}. A star marks one that differs from the paper's.",
        collapsed=len(cells) > 60,
    )


def _curves(results: pd.DataFrame, figure: int) -> pd.DataFrame:
    """The outcomes named ``figure N/SERIES/X``, in rising order of x."""
    names = results["outcome"].str.extract(rf"^figure {figure}/(?P<series>.+)/(?P<x>.+)$").dropna()
    curves = names.astype({"x": float}).join(results[["mean", "std_error"]])
    return curves.sort_values(["series", "x"])


def _draw_against(cells: pd.DataFrame) -> matplotlib.figure.Figure:
    cells = cells.dropna(subset="ours")
    rates = cells[["published", "ours"]].div(cells["unit"].map(UNITS), axis=0) * 100
    figure, axes = style.new_figure(1, 2, height=3.3)
    panels = (("All cells", max(rates.max().max(), 20)), ("Rates up to 15%", 15))
    for ax, (title, top) in zip(axes[0], panels, strict=True):
        ax.axline((0, 0), slope=1, color=style.REFERENCE, linewidth=0.6)
        for verdict, marker, color in (
            ("match", "o", style.OURS),
            ("differs", "x", style.PUBLISHED),
        ):
            own = rates[cells["verdict"] == verdict]
            label = f"{verdict} ({len(own)})"
            ax.plot(
                own["published"], own["ours"], marker, color=color, ms=3, alpha=0.6, label=label
            )
        limits = (-0.03 * top, 1.03 * top)
        ax.set(title=title, xlabel="Published, %", xlim=limits, ylim=limits, aspect="equal")
    axes[0, 0].set_ylabel("Ours, %")
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure


def _draw_errors(curves: pd.DataFrame) -> matplotlib.figure.Figure:
    figure, axes = style.new_figure(1, 2, height=3.0, sharey=True)
    estimators = {"quantile": "check loss", "hybrid": "hybrid", "ls": "least squares"}
    titles = {1: "About 1, as in the paper", 0: "About 0, where the quantiles bend"}
    for ax, (centre, title) in zip(axes[0], titles.items(), strict=True):
        for (name, label), line in zip(estimators.items(), LINE_STYLES, strict=True):
            own = curves[curves["series"] == f"{name} about={centre}"]
            ax.plot(own["x"], np.sqrt(own["mean"]), line, label=label)
        ax.set(title=title, xlabel="Quantile τ")
    axes[0, 0].set(ylabel="Root mean squared error", ylim=(0, None))
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


def _draw_power(curves: pd.DataFrame) -> matplotlib.figure.Figure:
    figure, axes = style.new_figure(height=2.8)
    ax = axes[0, 0]
    ax.axhline(5, color=style.REFERENCE, linewidth=0.6)
    for (series, own), line in zip(curves.groupby("series"), LINE_STYLES, strict=False):
        rates, margins = 100 * own["mean"], 200 * own["std_error"].fillna(0)
        label = _readable(str(series))
        ax.errorbar(own["x"], rates, margins, fmt=f"o{line}", elinewidth=0.6, ms=3, label=label)
    ax.set(xlabel="Jump in the slope, δ", ylabel="Rejections, %", ylim=(0, 103))
    ax.legend(loc="upper left")
    return figure


def monte_carlo_report(results: pd.DataFrame, subtitle: str) -> tuple[pd.DataFrame, Document]:
    """reproduction.csv and the page, from the runner's averages."""
    comparison = compare(results)
    sections = paper_sections(comparison, results)
    return comparison, Document("The papers' Monte Carlo tables", subtitle, sections)
