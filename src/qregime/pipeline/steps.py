"""What each job does: load, call, save. Every job is a process, so each imports only its own."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from qregime.analyses.settings import SplitSettings
from qregime.analyses.table import ANALYSES, Request
from qregime.config.models import CrossSection, RealTime, Screen, Study
from qregime.data.spec import Endpoints, SeriesSpec
from qregime.errors import DataError
from qregime.replication import APPLICATIONS, STANDALONE
from qregime.storage import load_json, save_json

Task = dict[str, Any]


def _save(task: Task, value: Any) -> None:
    from qregime.pipeline.saved_results import save

    save(Path(task["output"]), value)


def _load(path: str) -> Any:
    from qregime.pipeline.saved_results import load

    return load(Path(path))


def _clean_series(paths: dict[str, str]) -> dict[str, Any]:
    from qregime.data.cleaning import load_clean

    return {name: load_clean(Path(path)) for name, path in paths.items()}


def _cleaned(record: dict[str, Any], spec: SeriesSpec, store: str) -> Any:
    from qregime.data.acquire import load_raw
    from qregime.data.cleaning import clean
    from qregime.data.store import RawRecord

    return clean(load_raw(RawRecord.from_dict(record), spec, Path(store)), spec)


def kernels(task: Task) -> None:
    from qregime.core.warm_up import compile_kernels

    compile_kernels()
    save_json(Path(task["output"]), "kernels", {"code": task["code"]})


def acquire(task: Task) -> None:
    from qregime.data.acquire import acquire as into_store

    spec = SeriesSpec(**task["spec"])
    record = into_store(spec, task["release"], Path(task["store"]), Endpoints(**task["endpoints"]))
    content = {"identifier": spec.identifier, "record": record.to_dict()}
    save_json(Path(task["output"]), "source", content)


def clean(task: Task) -> None:
    from qregime.data.cleaning import save_clean

    record = load_json(Path(task["source"]), "source")["record"]
    save_clean(Path(task["output"]), _cleaned(record, SeriesSpec(**task["spec"]), task["store"]))


def sample(task: Task) -> None:
    from qregime.analyses.sample import time_series_sample

    study = Study(**task["study"])
    if study.data:
        _save(task, _cross_section(study, study.data, task["variables"], Path(task["store"])))
    else:
        _save(task, time_series_sample(study, _clean_series(task["series"])))


def _cross_section(study: Study, data: CrossSection, variables: list[str], store: Path) -> Any:
    from qregime.analyses.cross_section import cross_section_sample
    from qregime.data.acquire import fetch_pinned
    from qregime.data.readers import read_file, read_records
    from qregime.data.store import put_object, sha256_of

    path, origin = data.path, data.file
    if data.url and data.sha256 and not path.is_file():
        path, origin = fetch_pinned(data.url, data.sha256, store), data.url
    content = read_file(path)
    if data.sha256 not in (None, checksum := sha256_of(content)):
        raise DataError(
            f"{data.file} has sha256 {checksum}, not the {data.sha256} in the config. Use the "
            "pinned file, or remove sha256 and url to analyse this one."
        )
    source = {"source": "file", "id": data.file, "origin": origin, "sha256": checksum}
    source |= {"vintage": "", "stored": put_object(store, content, path.suffix)}
    made = cross_section_sample(study, data, variables, read_records(content, data.file, data))
    return replace(made, source=source)


def analysis(task: Task) -> None:
    from qregime.analyses.outcomes import run_analysis

    name, given = task["step"], task["request"]
    settings, split = ANALYSES[name].settings(**given["settings"]), SplitSettings(**given["split"])
    request = Request(settings, tuple(given["taus"]), given["draws"], given["seed"], split)
    _save(task, run_analysis(name, _load(task["sample"]), request))


def paper(task: Task) -> None:
    from qregime.analyses.outcomes import run_parts

    data = _load(task["sample"])
    run = APPLICATIONS[task["paper"]].run
    assert run is not None
    _save(task, run_parts(lambda: run(data, task["seed"])))


def bridge_tables(task: Task) -> None:
    _save(task, STANDALONE["bridge_tables"](task["seed"]))


def changes(task: Task) -> None:
    from qregime.errors import QRegimeError
    from qregime.releases.comparison import compare_releases

    specs, earlier = {k: SeriesSpec(**v) for k, v in task["specs"].items()}, task["earlier"]
    try:
        old = {k: _cleaned(v, specs[k], task["store"]) for k, v in earlier["records"].items()}
        releases = {earlier["release"]: old, task["release"]: _clean_series(task["series"])}
        scales = {name: spec.scale for name, spec in specs.items()}
        _save(task, compare_releases(Study(**task["study"]), releases, scales, task["seed"]))
    except QRegimeError as error:
        # Old data that do not suit today's settings are no reason to withhold today's report.
        _save(task, f"Release {earlier['release']} could not be compared with this one. {error}")


def screen_data(task: Task) -> None:
    from qregime.releases.batches import screen_members

    where = Path(task["store"]), Endpoints(**task["endpoints"])
    _save(task, screen_members(Screen(**task["screen"]), task["release"], *where))


def realtime_data(task: Task) -> None:
    from qregime.releases.batches import vintage_members

    series = {name: SeriesSpec(**spec) for name, spec in task["series"].items()}
    where = Path(task["store"]), Endpoints(**task["endpoints"])
    _save(task, vintage_members(RealTime(**task["entry"]), series, *where))


def batch(task: Task) -> None:
    from qregime.releases.batches import run_members, screen_draws, screen_study

    members, _ = _load(task["members"])
    share = dict(list(members.items())[task["batch"] :: task["batches"]])
    if task["step"] == "screen_batch":
        screen = Screen(**task["model"])
        study, draws = screen_study(screen), screen_draws(screen, len(members))
    else:
        study, draws = Study(**task["model"]), 0
    _save(task, run_members(study, share, task["seed"], draws))


def report(task: Task) -> None:
    from qregime.pipeline.assembly import write_release_report

    write_release_report(task)


def shard(task: Task) -> None:
    from qregime.simulation.runner import run_shard

    run_shard(task["suite"], task["name"], task["replications"], task["seed"], task["output"])


def simulation_report(task: Task) -> None:
    from qregime.pipeline.simulations import write_simulation_report

    write_simulation_report(task)


_BY_OWN_NAME = (
    *(kernels, acquire, clean, sample, paper, bridge_tables, changes),
    *(screen_data, realtime_data, report, shard, simulation_report),
)
STEPS: dict[str, Callable[[Task], None]] = {
    **{step.__name__: step for step in _BY_OWN_NAME},
    **dict.fromkeys(ANALYSES, analysis),
    **dict.fromkeys(("screen_batch", "realtime_batch"), batch),
}
