"""Gathers the shards of a simulation, and writes its report."""

from pathlib import Path
from typing import Any

from qregime.calibration.page import calibration_document
from qregime.calibration.summary import calibration_table
from qregime.core.threads import thread_count
from qregime.pipeline.provenance import write_provenance
from qregime.replication.monte_carlo_page import monte_carlo_report
from qregime.report.render import write_csv, write_report
from qregime.simulation.runner import collect


def write_simulation_report(task: dict[str, Any]) -> None:
    results, folder = collect(task["shards"]), Path(task["output"]).parent
    size = task["replications"] or "the full number of"
    subtitle = f"Seed {task['seed']}; {size} replications"
    if task["suite"] == "papers":
        table, document = monte_carlo_report(results, subtitle)
        write_csv(table, folder / "reproduction.csv")
    else:
        write_csv(table := calibration_table(results), folder / "calibration.csv")
        document = calibration_document(table, subtitle)
    write_csv(results, folder / "results.csv")
    write_provenance(folder, task["seed"], {"replications": task["replications"]}, {})
    write_report(document, folder, workers=thread_count())
