"""Finds the release that a study is compared with, among those that were run in this folder."""

from pathlib import Path
from typing import Any

from qregime.config.models import Config
from qregime.errors import ConfigError, DataError
from qregime.pipeline.layout import SOURCE, STUDY, Layout
from qregime.storage import load_json


def earlier_release(config: Config, layout: Layout, name: str) -> dict[str, Any] | None:
    """That release's name and its records of the study's series, or None if there is none."""
    study = config.studies[name]
    if study.data:
        return None
    specs = {each: config.series[each] for each in study.variables}
    if all(spec.vintage for spec in specs.values()):
        return None
    for other in map(layout.of, _candidates(config, Path(layout.root, "results"))):
        if not Path(other.path(STUDY, name, "sample")).is_file():
            continue
        try:
            saved = {each: load_json(Path(other.path(SOURCE, each)), "source") for each in specs}
        except (OSError, DataError):
            continue
        if all(saved[each]["identifier"] == spec.identifier for each, spec in specs.items()):
            records = {each: source["record"] for each, source in saved.items()}
            return {"release": other.release, "records": records}
    return None


def _candidates(config: Config, results: Path) -> list[str]:
    choice, release = config.compare, config.release
    if choice in ("none", release) or (choice, release) == ("auto", "bundled"):
        return []
    if choice == "auto":
        run = (path.name for path in results.glob("????-??-??"))
        return [*sorted((other for other in run if other < release), reverse=True), "bundled"]
    if not (results / choice).is_dir():
        raise ConfigError(
            f"compare: release {choice} has not been run here. Run it first, with "
            f"--config release={choice} compare=none"
        )
    return [choice]
