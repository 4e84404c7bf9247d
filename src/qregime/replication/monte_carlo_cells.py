"""Compares simulated rejection rates with the published ones."""

import math

import pandas as pd

from qregime.replication.reasons import known_reason
from qregime.resources import resource_path

PAPERS = {
    "galvao2009": "Galvao, Montes-Rojas and Olmo (2009)",
    "galvao2014": "Galvao, Kato, Montes-Rojas and Olmo (2014)",
    "escanciano2006": "Escanciano and Velasco (2006)",
    "su2009": "Su and Xiao (2009)",
    "wu2014": "Wu and Zhou (2014)",
}
COLUMNS = ["paper", "table", "cell", "published", "ours", "tolerance", "verdict", "reason"]
UNITS = {"share": 1, "percent": 100}


def published_rates() -> pd.DataFrame:
    """All published rates, with their ``paper`` and their table's ``decimals``."""
    frame = pd.concat(
        [
            pd.read_csv(resource_path(f"data/published/{paper}.csv"), dtype=str).assign(paper=paper)
            for paper in PAPERS
        ],
        ignore_index=True,
    )
    # Some tables drop trailing zeros: a "1" among three decimals is 1.000, not 0.5 to 1.5.
    printed = frame["published"].str.partition(".")[2].str.len()
    decimals = printed.groupby([frame["paper"], frame["table"]]).transform("max")
    return frame.assign(decimals=decimals, replications=frame["replications"].astype(int))


def rate_tolerance(published: float, theirs: int, ours: float, replications: int) -> float:
    """Three standard errors of the difference between two simulated shares.

    If both estimate one rate, its best estimate pools the two, as in the usual two-sample test.
    """
    pooled = (published * theirs + ours * replications) / (theirs + replications)
    return 3 * math.sqrt(pooled * (1 - pooled) * (1 / theirs + 1 / replications))


def compare(results: pd.DataFrame) -> pd.DataFrame:
    """A row for each published rate, in the paper's unit, from the frame of `runner.collect`."""
    simulated = {
        (result["experiment"].split()[0], result["outcome"]): result
        for result in results.to_dict("records")
    }
    rows = []
    for cell in published_rates().to_dict("records"):
        key = (cell["paper"], cell["table"], cell["cell"])
        published, unit = float(cell["published"]), UNITS[cell["unit"]]
        result = simulated.get((cell["paper"], f"{cell['table']}/{cell['cell']}"))
        if result is None:
            reason = "No replication of this experiment gave a result."
            rows.append((*key, published, math.nan, math.nan, "not run", reason))
            continue
        ours, count = unit * result["mean"], result["replications"]
        noise = rate_tolerance(published / unit, cell["replications"], result["mean"], count)
        tolerance = unit * noise + 0.5 * 10.0 ** -cell["decimals"]
        matches = abs(ours - published) <= tolerance
        remarks = []
        if not matches:
            remarks.append(f"Ours is {'higher' if ours > published else 'lower'}.")
            remarks.append(known_reason(*key))
        if result["failed"]:
            remarks.append(
                f"{result['failed']} of {count + result['failed']} replications are left out: "
                f"{result['failure']}"
            )
        verdict = "match" if matches else "differs"
        rows.append(
            (*key, published, round(ours, 6), round(tolerance, 6), verdict, " ".join(remarks))
        )
    return pd.DataFrame(rows, columns=COLUMNS)
