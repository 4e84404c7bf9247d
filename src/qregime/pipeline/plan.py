"""The jobs that a config needs: the files of each, and the narrow settings that it depends on.

The Snakefile imports this, so it loads no numerics.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel

from qregime.analyses.table import ANALYSES
from qregime.config.models import Config, Study
from qregime.data.bundled import bundled_file
from qregime.data.spec import SeriesSpec
from qregime.errors import ConfigError
from qregime.pipeline.earlier import earlier_release
from qregime.pipeline.layout import (
    BRIDGE,
    CLEAN,
    KERNELS,
    REALTIME,
    REPORT,
    SCREEN,
    SOURCE,
    STUDY,
    Layout,
)
from qregime.pipeline.tasks import DATA_CODE, STUDY_CODE, code_digest, encode, file_digest
from qregime.replication import APPLICATIONS
from qregime.resources import resource_path

RESERVED_TARGETS = {
    *("all", "simulations", "calibration", "tables", "figures", "report", "acquire", "clean"),
    *("sample", "paper", "changes", "kernels", "shard", "bridge_tables", *ANALYSES),
    *("screen_data", "screen_batch", "realtime_data", "realtime_batch"),
}

_SOURCE_KEYS = {"fred", "bea", "file", "french", "vintage"}
_SAMPLE_KEYS = {"y", "x", "x_lags", "sample", "lags", "max_lags", "taus", "data"}
_PRESENTATION_KEYS = {"title", "note", "paper", "on_demand"}


@dataclass(frozen=True)
class Job:
    """``needs`` lists the files that the step reads; the task names them too, by their role."""

    step: str
    output: str
    needs: list[str]
    task: dict[str, Any]
    label: str

    @property
    def whole_task(self) -> dict[str, Any]:
        return {"step": self.step, "label": self.label, "output": self.output, **self.task}

    @property
    def word(self) -> str:
        return encode(self.whole_task)


def dump(model: BaseModel, **choice: Any) -> dict[str, Any]:
    """What the user wrote, as JSON that validates to the same model."""
    content = model.model_dump(mode="json", exclude_unset=True, **choice)
    if "analyses" in content:
        content["analyses"] = {k: v is not None and v for k, v in content["analyses"].items()}
    return content


class Plan:
    """All jobs for one release, by their output, in an order in which they can run."""

    def __init__(self, config: Config, root: str = "", report: str | None = None) -> None:
        self.config, self.release = config, config.release
        self._layout = Layout(config.release, root)
        self._path = self._layout.path
        self.report = report or self._path(REPORT)
        self._shared = {"seed": config.seed, "store": f"{root}data/raw"}
        self._endpoints = {"endpoints": dump(config.endpoints)}
        self.targets = {n: f"{self.report}/{n}" for n, s in config.studies.items() if s.on_demand}
        for name in self.targets:
            if name in RESERVED_TARGETS or not re.fullmatch("[a-z][a-z0-9_]*", name):
                raise ConfigError(
                    f"The on-demand study {name!r} becomes a target, so it needs a name of lower-"
                    f"case letters, digits and _, other than {', '.join(sorted(RESERVED_TARGETS))}."
                )
        self.jobs: dict[str, Job] = {}
        self._kernels = self._add(
            "kernels", self._path(KERNELS), [], "the solver", code=code_digest("core")
        )
        studies = {name: self._study(name, study) for name, study in config.studies.items()}
        regular = {name: files for name, files in studies.items() if name not in self.targets}
        self._report(self.report, regular, is_main=True)
        for name, folder in self.targets.items():
            self._report(folder, {name: studies[name]}, is_main=False)

    def job(self, output: str) -> Job:
        if output not in self.jobs:
            raise ConfigError(
                f"The config asks for no {output}. For another release, add --config release=DATE."
            )
        return self.jobs[output]

    def needed_for(self, output: str) -> Iterator[Job]:
        """The jobs behind an output, each after those that it needs."""
        wanted = {output}
        for job in reversed(self.jobs.values()):
            if job.output in wanted:
                wanted.update(job.needs)
        return (job for job in self.jobs.values() if job.output in wanted)

    def _add(self, step: str, output: str, needs: list[str], label: str, **task: Any) -> str:
        self.jobs[output] = Job(step, output, needs, task, label)
        return output

    def _local_content(self, spec: SeriesSpec, release: str) -> list[str]:
        """Digests of the local files that a series comes from."""
        if path := spec.file_path(release):
            return [file_digest(path)]
        if spec.fred and spec.effective_release(release) == "bundled":
            files = [bundled_file(spec.fred), resource_path("data/bundled/catalog.json")]
            return [file_digest(file) for file in files if file]
        return []

    def _series(self, name: str) -> tuple[str, str]:
        spec = self.config.series[name]
        keys = _SOURCE_KEYS | ({"frequency", "table"} if spec.bea else set())
        source = self._add(
            "acquire",
            self._path(SOURCE, name),
            [],
            name,
            content=self._local_content(spec, self.release),
            spec=dump(spec, include=keys),
            release=self.release,
            store=self._shared["store"],
            **self._endpoints,
        )
        cleaned = self._add(
            "clean",
            self._path(CLEAN, name),
            [source],
            name,
            spec=dump(spec),
            source=source,
            store=self._shared["store"],
            code=code_digest(*DATA_CODE),
        )
        return source, cleaned

    def _study(self, name: str, study: Study) -> dict[str, Any]:
        def add(step: str, part: str, needs: list[str], **task: Any) -> str:
            path = self._path(STUDY, name, part)
            code = code_digest(*STUDY_CODE, *(["published"] if step == "paper" else []))
            return self._add(step, path, [*needs, self._kernels], name, code=code, **task)

        series = {} if study.data else {each: self._series(each) for each in study.variables}
        cleaned = {each: files[1] for each, files in series.items()}
        sample = add(
            "sample",
            "sample",
            list(cleaned.values()),
            content=study.data and file_digest(study.data.path),
            study=dump(study, include=_SAMPLE_KEYS),
            variables=study.variables,
            series=cleaned,
            store=self._shared["store"],
        )
        outcomes = {}
        for analysis in study.enabled:
            request = study.request(analysis, self.config.seed)
            task = vars(request) | {key: dump(vars(request)[key]) for key in ("settings", "split")}
            outcomes[analysis] = add(analysis, analysis, [sample], sample=sample, request=task)
        if study.paper and APPLICATIONS[study.paper].run:
            outcomes["paper"] = add(
                "paper", "paper", [sample], sample=sample, paper=study.paper, seed=self.config.seed
            )
        sources = {each: files[0] for each, files in series.items()}
        files: dict[str, Any] = {"sample": sample, "outcomes": outcomes, "sources": sources}
        if earlier := earlier_release(self.config, self._layout, name):
            files["changes"] = add(
                "changes",
                "changes",
                list(cleaned.values()),
                study=dump(study, exclude=_PRESENTATION_KEYS),
                specs={each: dump(self.config.series[each]) for each in series},
                # The records themselves, not their files, or that release would be rebuilt.
                earlier=earlier,
                release=self.release,
                series=cleaned,
                **self._shared,
            )
        return files

    def _batched(
        self,
        kind: str,
        path: Callable[[str], str],
        name: str,
        batches: int,
        model: Any,
        **task: Any,
    ) -> dict[str, Any]:
        data_code = code_digest(*DATA_CODE, "releases")
        task |= {"store": self._shared["store"], "code": data_code, **self._endpoints}
        members = self._add(f"{kind}_data", path("members"), [], name, **task)
        shared = {"members": members, "batches": batches, "model": model, "seed": self.config.seed}
        parts = [
            self._add(
                f"{kind}_batch",
                path(f"batch-{k + 1}"),
                [members, self._kernels],
                f"{name}, batch {k + 1} of {batches}",
                batch=k,
                code=code_digest(*STUDY_CODE),
                **shared,
            )
            for k in range(batches)
        ]
        return {"members": members, "batches": parts}

    def _screen(self, name: str) -> dict[str, Any]:
        screen = self.config.screens[name]
        specs = screen.series_specs()
        return self._batched(
            "screen",
            lambda part: self._path(SCREEN, name, part),
            name,
            min(screen.batches, len(screen.fred)) if screen.fred else screen.batches,
            dump(screen, exclude=_PRESENTATION_KEYS),
            content=[self._local_content(spec, self.release) for spec in specs],
            screen=dump(screen, include={"file", "fred", "transform", "options"}),
            release=self.release,
        )

    def _realtime(self, name: str) -> dict[str, Any]:
        entry = self.config.realtime[name]
        study = self.config.studies[entry.study]
        series = {each: self.config.series[each] for each in study.variables}
        local = [SeriesSpec(file=entry.file)] if entry.file else list(series.values())
        days = [day.isoformat() for day in entry.vintages or ()] or ["bundled"]
        return self._batched(
            "realtime",
            lambda part: self._path(REALTIME, name, part),
            name,
            min(entry.batches, len(entry.vintages)) if entry.vintages else entry.batches,
            dump(study, exclude=_PRESENTATION_KEYS),
            content=[
                self._local_content(spec.model_copy(update={"vintage": None}), day)
                for spec in local
                if spec.file
                for day in days
            ],
            entry=dump(entry, exclude={"title", "batches"}),
            series={each: dump(spec) for each, spec in series.items()},
        )

    def _report(self, folder: str, studies: dict[str, Any], is_main: bool) -> None:
        config = self.config
        files: dict[str, Any] = {
            "studies": studies,
            "screens": {name: self._screen(name) for name in config.screens if is_main},
            "realtime": {name: self._realtime(name) for name in config.realtime if is_main},
        }
        if is_main and any(config.studies[name].paper for name in studies):
            code = code_digest(*STUDY_CODE, "published")
            files["bridge"] = self._add(
                "bridge_tables",
                self._path(BRIDGE),
                [],
                "tables I and II",
                seed=config.seed,
                code=code,
            )
        written = dump(config, exclude={"replications", "studies", "screens"}) | {
            "release": self.release,
            "studies": {name: dump(study) for name, study in config.studies.items()},
            "screens": {name: dump(screen) for name, screen in config.screens.items()},
        }
        self._add(
            "report",
            f"{folder}/index.html",
            list(_leaves(files)),
            folder,
            files=files,
            config=written,
            is_main=is_main,
            code=code_digest("report", "plots", "pipeline", "published"),
        )


def _leaves(tree: Any) -> Iterator[str]:
    if isinstance(tree, str):
        yield tree
    else:
        for branch in tree.values() if isinstance(tree, dict) else tree:
            yield from _leaves(branch)
