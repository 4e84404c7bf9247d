"""A screen of many series: one sortable table and one heat map."""

import math
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure as Drawing

from qregime.config.models import Screen
from qregime.plots.style import BAND, OURS, RECESSION, new_figure
from qregime.releases.batches import Batched
from qregime.releases.leads import short_name
from qregime.report.document import Block, Figure, Paragraph, PValue, Section, Table
from qregime.report.wording import TAIL_CAUTION, counted, listed, percent

ROWS_PER_PANEL, PANELS_PER_FIGURE = 45, 3


def member_facts(quantities: pd.DataFrame, term: str, column: str = "value") -> pd.Series:
    rows = quantities[(quantities["analysis"] == "sample") & (quantities["term"] == term)]
    return rows.set_index("member")[column]


def labels_by_member(quantities: pd.DataFrame, kind: str) -> pd.Series:
    rows = quantities[quantities["kind"] == kind]
    return rows.groupby("member", sort=False)["label"].agg(", ".join)


def problems_table(name: str, member: str, quantities: pd.DataFrame) -> list[Block]:
    rows = quantities[quantities["kind"].isin(["skipped", "warning"])]
    if rows.empty:
        return []
    subject = rows["analysis"].map(short_name)
    skipped = subject.replace({"Sample": "Everything"}) + " skipped"
    frame = pd.DataFrame(
        {
            member: rows["member"],
            "What": skipped.where(rows["kind"] == "skipped", subject + ": warning"),
            "Why": rows["label"],
        }
    ).reset_index(drop=True)
    caption = "What could not be analysed, and warnings."
    return [Table(f"{name}-problems", caption, frame, collapsed=len(frame) > 12)]


def screen_finding(screen: Screen, run: Batched) -> str:
    quantities, qvalues = run.quantities, run.qvalues
    rate, analysed = screen.false_discovery_rate, len(member_facts(quantities, "rows"))
    text = f"{analysed} of {len(qvalues)} series could be analysed."
    if len(qvalues.columns):
        found = (
            f"{str(test).lower()} {(q <= rate).sum()} of {q.count()}"
            for test, q in qvalues.rename(columns=short_name).items()
        )
        text += f" Rejections at a false discovery rate of {percent(rate)}: {listed(found)}."
    if warned := quantities[quantities["kind"] == "warning"]["member"].nunique():
        text += (
            f" {warned} {'carries' if warned == 1 else 'carry'} a warning; the last table has why."
        )
    return text


def screen_section(name: str, screen: Screen, run: Batched) -> Section:
    quantities, qvalues = run.quantities, run.qvalues
    table = pd.DataFrame(
        {
            "Transform": labels_by_member(quantities, "transform"),
            "Rows": member_facts(quantities, "rows").astype("Int64"),
            "Lags": member_facts(quantities, "lags").astype("Int64"),
        },
        qvalues.index,
    )
    named = qvalues.rename(columns=short_name)
    table = table.join(named.map(lambda q: None if math.isnan(q) else PValue(q)))
    table["Breaks after"] = labels_by_member(quantities, "date")
    warned = table.index.isin(quantities[quantities["kind"] == "warning"]["member"])
    table["Warning"] = np.where(warned, "yes", "no")
    draws = quantities["draws"][quantities["draws"] > 0]
    simulated = f", with at least {counted(draws.min(), 'draw')}" if len(draws) else ""
    blocks: list[Block] = [
        *([Paragraph(screen.note)] if screen.note else []),
        Paragraph(
            "Each series gets the first method of each analysis, by default the recommended one, "
            f"over all quantiles at once{simulated}. Benjamini and Hochberg's q-values control the "
            "false discovery rate within each test, if the series are independent "
            f"or positively dependent. results.csv has the p-values, and estimates.csv the "
            f"coefficients and thresholds. {TAIL_CAUTION}"
        ),
        Table(
            f"{name}-screen",
            "q-values of each series and test.",
            table.rename_axis("Series"),
            note="A dash: no break was found, or the analysis was skipped for the reason below.",
            sortable=True,
        ),
    ]
    step = ROWS_PER_PANEL * PANELS_PER_FIGURE
    for start in range(0, len(named) if len(named.columns) else 0, step):
        caption = (
            "q-values by series and test; darker is stronger evidence. White cells were skipped."
        )
        draw = partial(_heat_map, named.iloc[start : start + step])
        blocks.append(Figure(f"{name}-screen-{start // step + 1}", caption, draw))
    return Section(screen.title or name, blocks + problems_table(name, "Series", quantities))


def _heat_map(qvalues: pd.DataFrame) -> Drawing:
    count = math.ceil(len(qvalues) / ROWS_PER_PANEL)
    rows = math.ceil(len(qvalues) / count)
    figure, grid = new_figure(1, count, height=2.0 + 0.135 * rows)
    bounds = [0, 0.001, 0.01, 0.05, 0.1, 1]
    colors = ListedColormap(["#00304D", OURS, "#56A6D6", BAND, RECESSION])
    # A q-value on a bound belongs to the class below it, as it does in a test.
    norm = BoundaryNorm([bound * (1 + 1e-9) for bound in bounds], colors.N)
    for k, ax in enumerate(grid[0]):
        part = qvalues.iloc[k * rows : (k + 1) * rows]
        mesh = ax.pcolormesh(
            part.to_numpy(), cmap=colors, norm=norm, edgecolor="white", linewidth=0.3
        )
        ax.set_xticks(np.arange(part.shape[1]) + 0.5, list(part), rotation=90, fontsize=7)
        ax.set_yticks(np.arange(len(part)) + 0.5, [name[:22] for name in part.index], fontsize=6)
        ax.set_ylim(rows, 0)
        ax.tick_params(length=0)
        ax.grid(False)
        ax.spines[:].set_visible(False)
    figure.colorbar(mesh, ax=grid, location="top", shrink=0.6, label="q-value", format="{x:g}")
    return figure
