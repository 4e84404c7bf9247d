"""The published tables, a tiny run of every experiment, the verdicts and the page."""

import io
import math

import pandas as pd
import pytest

from qregime.plots.style import figure_style
from qregime.replication.monte_carlo_cells import UNITS, compare, published_rates
from qregime.replication.monte_carlo_page import paper_sections
from qregime.report.document import Figure, Notice, Table
from qregime.resources import resource_path
from qregime.simulation.plan import plan_shards
from qregime.simulation.runner import COLUMNS, collect, run_shard

CELLS = {
    "galvao2009": {"1": 28, "2": 28},
    "galvao2014": {"1": 171, "2": 171, "3": 171, "4": 171, "5": 114},
    "escanciano2006": {"III": 56, "IV": 56},
    "su2009": {"1": 162, "2": 216, "3": 216, "4": 216, "5": 54, "6": 112},
    "wu2014": {"1": 48, "2": 48, "3": 48},
}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("shards")
    for shard in plan_shards("papers", 1):
        run_shard("papers", shard.name, 1, 1, folder / shard.name)
    return collect(folder.iterdir())


def test_published_tables_are_complete():
    rates = published_rates()
    sizes = {(paper, table): n for paper, tables in CELLS.items() for table, n in tables.items()}
    assert rates.groupby(["paper", "table"]).size().to_dict() == sizes
    assert not rates.duplicated(["paper", "table", "cell"]).any()
    assert (rates["cell"] == rates["row"] + " " + rates["column"]).all()
    assert (rates["published"].astype(float) / rates["unit"].map(UNITS)).between(0, 1).all()
    applications = pd.read_csv(resource_path("data/published/applications.csv"))
    assert not applications.duplicated(["paper", "table", "cell"]).any()
    assert applications["published"].map(math.isfinite).all()


def test_published_rates_rise_with_the_level():
    rates = published_rates()
    parts = rates["cell"].str.extract(r"(?P<test>.+) level=(?P<level>.+)").dropna()
    ordered = rates.join(parts.astype({"level": float}), how="inner").sort_values("level")
    tests = ordered.astype({"published": float}).groupby(["paper", "table", "test"])
    assert tests["published"].is_monotonic_increasing.all()


@pytest.mark.parametrize("table", ["1", "3"])
def test_relabelled_2014_rows_are_symmetric_like_their_designs(table):
    rates = published_rates().query("paper == 'galvao2014' and table == @table")
    grid = rates.astype({"published": float}).pivot(
        index="row", columns="column", values="published"
    )
    each = grid.loc[[f"tau={k / 20:g}" for k in range(2, 19)]].to_numpy()
    as_printed = pd.concat([grid.loc[["joint"]], grid.filter(like="tau", axis=0)[:-1]]).to_numpy()
    assert abs(each - each[::-1]).mean() < 0.5 * abs(as_printed - as_printed[::-1]).mean()


def test_2009_rates_are_multiples_of_fewer_replications():
    rates = published_rates().query("paper == 'galvao2009'")
    for table, count in (("1", 115), ("2", 87)):
        rejections = rates[rates["table"] == table]["published"].astype(float) * count
        assert (rejections - rejections.round()).abs().max() < 0.001 * count


def test_experiments_give_exactly_the_published_cells(results):
    rates = published_rates()
    tabled = results[~results["outcome"].str.startswith("figure")]
    simulated = tabled["experiment"].str.split().str[0] + "/" + tabled["outcome"]
    assert sorted(simulated) == sorted(rates["paper"] + "/" + rates["table"] + "/" + rates["cell"])
    assert tabled["mean"].isin([0, 1]).all()


def test_overwhelming_alternatives_are_rejected_and_nulls_mostly_not(results):
    frame = compare(results).merge(published_rates()[["paper", "table", "cell", "unit"]])
    shares = frame[["published", "ours"]].div(frame["unit"].map(UNITS), axis=0)
    assert shares[shares["published"] == 1].groupby(frame["paper"])["ours"].mean().min() > 0.8
    assert shares[shares["published"] < 0.06]["ours"].mean() < 0.2


def verdict_of(paper, outcome, mean, count, failed=0):
    row = (f"{paper} toy", outcome, mean, 0.0, count, failed, "Too odd.")
    frame = compare(pd.DataFrame([row], columns=COLUMNS))
    assert (frame["verdict"] == "not run").sum() == len(frame) - 1
    return frame[frame["verdict"] != "not run"].iloc[0]


def test_verdict_rule():
    # Published: 4.8%, from 1,000 replications.
    cell = ("escanciano2006", "III/c=0 n=100 subsampling k=9")
    near, far = verdict_of(*cell, 0.081, 1000), verdict_of(*cell, 0.082, 1000)
    assert near["tolerance"] == pytest.approx(300 * math.sqrt(0.0645 * 0.9355 / 500) + 0.05)
    assert (near["ours"], near["verdict"], near["reason"]) == (8.1, "match", "")
    assert far["verdict"] == "differs" and far["reason"].startswith("Ours is higher.")
    assert verdict_of(*cell, 0.082, 100)["verdict"] == "match"
    assert "3 of 103 replications are left out: Too odd." in verdict_of(*cell, 0, 100, 3)["reason"]


def test_a_rate_printed_as_1_has_its_tables_rounding():
    cell = ("su2009", "2/ks pi=0.5 d1=2 d2=0 lambda=0 c=1")
    assert verdict_of(*cell, 1.0, 500)["tolerance"] == 0.0005
    assert verdict_of(*cell, 0.95, 500)["verdict"] == "differs"


def blocks_of(sections, kind):
    return [block for section in sections for block in section.blocks if isinstance(block, kind)]


def test_page_from_saved_results(results):
    saved = [pd.read_csv(io.StringIO(f.to_csv(index=False))) for f in (compare(results), results)]
    sections = paper_sections(*saved)
    tables = {table.name: table.frame for table in blocks_of(sections, Table)}
    assert tables.pop("matches").loc["All"].iloc[:3].sum() == len(saved[0])
    assert sum(frame.size for frame in tables.values()) == 2 * len(saved[0])
    assert tables["galvao2009-table-1"].loc["τ = 0.25", ("ave, α = 0.05", "paper")] == "0.026"
    assert "fewer replications" in blocks_of(sections, Notice)[0].text
    figures = blocks_of(sections, Figure)
    assert len(figures) == 5 + 1 + 3
    with figure_style():
        assert all(figure.draw().axes[0].has_data() for figure in figures)


def test_page_of_a_partial_run(results):
    some = results[results["experiment"].str.startswith("escanciano2006")]
    sections = paper_sections(compare(some), some)
    assert [figure.name for figure in blocks_of(sections, Figure)] == [
        "escanciano2006-against-ours"
    ]
