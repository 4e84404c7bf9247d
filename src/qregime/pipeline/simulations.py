"""Gathers the shards of a simulation, and writes its report."""

from pathlib import Path
from typing import Any

from qregime.core.threads import thread_count
from qregime.pipeline.provenance import write_provenance
from qregime.report.calibration_page import calibration_document
from qregime.report.document import Document
from qregime.report.render import write_csv, write_report
from qregime.report.simulation_page import paper_sections
from qregime.simulation.calibration_summary import calibration_table
from qregime.simulation.comparison import compare
from qregime.simulation.runner import collect


def write_simulation_report(task: dict[str, Any]) -> None:
    results, folder = collect(task["shards"]), Path(task["output"]).parent
    size = task["replications"] or "the full number of"
    subtitle = f"Seed {task['seed']}; {size} replications"
    if task["suite"] == "papers":
        write_csv(comparison := compare(results), folder / "reproduction.csv")
        document = Document(
            "The papers' Monte Carlo tables", subtitle, paper_sections(comparison, results)
        )
    else:
        write_csv(table := calibration_table(results), folder / "calibration.csv")
        document = calibration_document(table, subtitle)
    write_csv(results, folder / "results.csv")
    write_provenance(folder, task["seed"], {"replications": task["replications"]}, {})
    write_report(document, folder, workers=thread_count())
