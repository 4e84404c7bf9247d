"""A study on each of many vintages: when its findings first appeared, and whether they lasted."""

from functools import partial

import pandas as pd
from matplotlib.figure import Figure as Drawing

from qregime.constants import SIGNIFICANCE
from qregime.plots.axes import finish_time_axis, panels, shared_legend
from qregime.plots.style import HIGH, OURS, REFERENCE, new_figure
from qregime.releases.batches import Batched
from qregime.releases.leads import short_name
from qregime.releases.screen_section import labels_by_member, member_facts, problems_table
from qregime.report.document import (
    Block,
    Figure,
    Notice,
    Paragraph,
    PValue,
    Section,
    Table,
)
from qregime.report.wording import counted

REPEATED = (
    "These p-values are not adjusted for looking repeatedly. Over many vintages some will fall "
    "below 5% by chance, so a first rejection means little unless it lasts."
)


def realtime_finding(run: Batched) -> str:
    quantities, pvalues = run.quantities, run.pvalues
    items = []
    for analysis, column in pvalues.items():
        rejects = column.dropna() <= SIGNIFICANCE
        if not rejects.any():
            text = f"Never rejects in {counted(len(rejects), 'vintage')}."
        else:
            since = rejects.loc[rejects.idxmax() :]
            text = f"First rejects in the vintage of {since.index[0]}, {_lasting(since)}."
        items.append(Paragraph(text, f"{short_name(analysis)}."))
    dates = labels_by_member(quantities, "date")
    if len(dates):
        first, last = dates.index[0], pvalues.index[-1]
        text = f"The first vintage to date a break is {first}: after {dates[first]}."
        if last != first:
            found = f"after {dates[last]}" if last in dates else "none"
            text += f" The last vintage, {last}: {found}."
        items.append(Paragraph(text, "Dates."))
    return " ".join([*(f"{item.lead} {item.text}" for item in items), REPEATED])


def _lasting(rejects: pd.Series) -> str:
    """What became of a rejection, given the verdicts from its vintage on."""
    later = rejects.iloc[1:]
    if later.empty:
        return "which is the last"
    if later.all():
        return "and in every later one"
    text = f"and in {later.sum()} of the {counted(len(later), 'later one')}"
    lasting = later[::-1].cummin()
    if lasting.any():
        return f"{text}, without fail since {lasting[lasting].index[-1]}"
    return f"{text}, but not in the last" if later.any() else "but in no later one"


def realtime_section(name: str, title: str, run: Batched) -> Section:
    quantities, pvalues = run.quantities, run.pvalues
    named = pvalues.rename(columns=short_name)
    blocks: list[Block] = [Notice(REPEATED)]
    if len(named.columns):
        caption = "Each test's joint p-value, by the vintage of the data."
        blocks.append(Figure(f"{name}-realtime-pvalues", caption, partial(_pvalues, named)))
    dates = quantities[quantities["kind"] == "date"]
    if len(dates):
        caption = "The dated breaks, by the vintage of the data."
        draw = partial(_dates, dates, pd.DatetimeIndex(pvalues.index))
        blocks.append(Figure(f"{name}-realtime-breaks", caption, draw))
    table = named.map(PValue, na_action="ignore")
    table.insert(0, "Sample", member_facts(quantities, "rows", "label"))
    table["Breaks after"] = labels_by_member(quantities, "date")
    blocks.append(
        Table(
            f"{name}-realtime",
            "p-values and break dates in each vintage.",
            table.rename_axis("Vintage"),
            note="A dash: no break was found, or the analysis was skipped for the reason below.",
            collapsed=len(table) > 20,
        )
    )
    return Section(title, blocks + problems_table(name, "Vintage", quantities))


def _pvalues(pvalues: pd.DataFrame) -> Drawing:
    figure, axes = panels(pvalues.shape[1])
    vintages = pd.DatetimeIndex(pvalues.index)
    for ax, (name, column) in zip(axes, pvalues.items(), strict=True):
        ax.plot(vintages, column, ".-", color=OURS, markersize=2.5, linewidth=0.7)
        ax.axhline(SIGNIFICANCE, color=HIGH, linestyle="--", label="5% level")
        ax.set(title=name, yscale="log", ylim=(max(min(column.min(), 0.01), 1e-6) / 1.5, 1.2))
        finish_time_axis(ax, vintages, False, narrow=True)
    figure.supxlabel("Vintage")
    figure.supylabel("p-value")
    shared_legend(figure, axes[0])
    return figure


def _dates(dates: pd.DataFrame, vintages: pd.DatetimeIndex) -> Drawing:
    figure, ((ax,),) = new_figure(height=3.3)
    when = pd.to_datetime(dates["value"], unit="D")
    ax.plot(pd.DatetimeIndex(dates["member"]), when, "o", color=OURS, markersize=2.5, label="Break")
    ax.plot(vintages, vintages, color=REFERENCE, linestyle=":", label="The vintage's own date")
    finish_time_axis(ax, vintages, False)
    ax.set(xlabel="Vintage", ylabel="Last date before the break")
    shared_legend(figure, ax)
    return figure
