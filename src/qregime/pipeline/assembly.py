"""Gathers saved results, and writes a report with its CSV files and provenance."""

from pathlib import Path
from typing import Any

import pandas as pd

from qregime.analyses.rows import (
    ESTIMATE_COLUMNS,
    RESULT_COLUMNS,
    batch_rows,
    estimate_rows,
    result_rows,
    study_quantities,
)
from qregime.analyses.study_results import StudyResults
from qregime.config.models import Config
from qregime.core.threads import thread_count
from qregime.pipeline.provenance import write_provenance
from qregime.pipeline.saved_results import load
from qregime.releases.batches import joint_pvalues, joint_qvalues
from qregime.replication.reproduction import Reproduction
from qregime.report.release_page import Batched, Release, release_document
from qregime.report.render import write_csv, write_report
from qregime.storage import load_json


def write_release_report(task: dict[str, Any]) -> None:
    config, files, folder = Config(**task["config"]), task["files"], Path(task["output"]).parent
    studies = [_study(config, name, paths) for name, paths in files["studies"].items()]
    standalone = {"bridge_tables": load(Path(files["bridge"]))} if "bridge" in files else {}
    reproduction = Reproduction(studies, standalone)

    inputs = {f"series {k}": dict(v) for own in studies for k, v in own.sources.items()}
    rows = [result_rows(own.name, own.outcomes) for own in studies]
    estimates = [
        estimate_rows(own.name, study_quantities(own.sample, own.outcomes)) for own in studies
    ]
    batched: dict[str, dict[str, Batched]] = {"screens": {}, "realtime": {}}
    for kind, joint in (("screens", joint_qvalues), ("realtime", joint_pvalues)):
        for name, paths in files[kind].items():
            members, sources = load(Path(paths["members"]))
            quantities = _in_order([load(Path(path)) for path in paths["batches"]], list(members))
            batched[kind][name] = run = Batched(quantities, joint(quantities))
            rows.append(batch_rows(name, quantities, run.joint if kind == "screens" else None))
            estimates.append(estimate_rows(name, quantities))
            inputs |= {f"{kind} {name} {k + 1}": record for k, record in enumerate(sources)}

    write_csv(_stacked(rows, RESULT_COLUMNS), folder / "results.csv")
    write_csv(_stacked(estimates, ESTIMATE_COLUMNS), folder / "estimates.csv")
    write_csv(reproduction.frame, folder / "reproduction.csv")
    write_provenance(folder, config.seed, config.model_dump(mode="json"), inputs)
    release = Release(config, studies, reproduction, **batched)
    write_report(release_document(release), folder, workers=thread_count())


def _stacked(frames: list[pd.DataFrame], columns: list[str]) -> pd.DataFrame:
    filled = [frame for frame in frames if len(frame)]
    return pd.concat(filled, ignore_index=True) if filled else pd.DataFrame(columns=columns)


def _in_order(batches: list[pd.DataFrame], members: list[str]) -> pd.DataFrame:
    position = {member: k for k, member in enumerate(members)}
    stacked = _stacked(batches, [])
    return stacked.sort_values("member", key=lambda names: names.map(position), kind="stable")


def _study(config: Config, name: str, paths: dict[str, Any]) -> StudyResults:
    study, sample = config.studies[name], load(Path(paths["sample"]))
    sources = {k: load_json(Path(v), "source")["record"] for k, v in paths["sources"].items()}
    return StudyResults(
        name,
        study,
        sample,
        {analysis: load(Path(path)) for analysis, path in paths["outcomes"].items()},
        sources or {name: sample.source},
        not study.data and config.series[study.y].shades_recessions,
        load(Path(paths["changes"])) if "changes" in paths else None,
    )
