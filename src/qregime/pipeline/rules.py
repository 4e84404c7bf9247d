"""What the Snakefile and its rules call."""

import sys
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any, NoReturn

from qregime.config.models import Config
from qregime.errors import ConfigError, QRegimeError
from qregime.pipeline.layout import KERNELS
from qregime.pipeline.plan import Job, Plan
from qregime.pipeline.tasks import FAILURE_MARK, STATISTICS_CODE, code_digest
from qregime.simulation.plan import Suite, plan_shards
from qregime.storage import write_atomically
from qregime.validation import check_yaml, validate

SHARD = "results/simulations/{name}.json"
# Without its records in .snakemake, Snakemake takes old results for current whatever their
# settings were. This file is lost with them, and as a new input it makes the studies run again.
MEMORY = Path(".snakemake/qregime.since")
SIMULATION_REPORTS: dict[Suite, str] = {
    "papers": "reports/simulations",
    "calibration": "reports/calibration",
}


def stop(error: QRegimeError) -> NoReturn:
    """End with the message alone; Snakemake would wrap an exception in a traceback."""
    print(f"Error: {error}", file=sys.stderr)
    sys.exit(2)


def check_config_files(paths: Iterable[str | Path]) -> None:
    try:
        if not (present := [Path(path) for path in paths if Path(path).is_file()]):
            raise ConfigError("There is no config.yaml here. Make one with: qregime init .")
        for path in present:
            check_yaml(path)
    except QRegimeError as error:
        stop(error)


class Jobs:
    """Looks up a rule's inputs and settings by the output that it is asked for."""

    def __init__(self, config: Mapping[str, Any]) -> None:
        try:
            self.plan = Plan(validate(Config, config))
        except QRegimeError as error:
            stop(error)
        if not MEMORY.exists():
            write_atomically(MEMORY, "")

    @cached_property
    def _simulations(self) -> dict[str, Job]:
        config, jobs = self.plan.config, {}
        shared = {"seed": config.seed, "replications": config.replications}
        for suite, folder in SIMULATION_REPORTS.items():
            shards = []
            for shard in plan_shards(suite, config.replications):
                shards.append(output := SHARD.format(name=shard.name))
                code = code_digest(*STATISTICS_CODE, "simulation")
                task = {"suite": suite, "name": shard.name, "code": code, **shared}
                jobs[output] = Job("shard", output, [KERNELS], task, shard.name)
            output, code = f"{folder}/index.html", code_digest("report", "simulation", "published")
            task = {"suite": suite, "shards": shards, "code": code, **shared}
            jobs[output] = Job("simulation_report", output, shards, task, folder)
        return jobs

    def _job(self, pattern: str, wildcards: Any) -> Job:
        output = pattern.format(**dict(wildcards.items()))
        if output not in self.plan.jobs and output in self._simulations:
            return self._simulations[output]
        return self.plan.job(output)

    def inputs(self, pattern: str) -> Callable[[Any], list[str]]:
        def needs(wildcards: Any) -> list[str]:
            job = self._job(pattern, wildcards)
            is_study = job.output in self.plan.jobs and job.output != KERNELS
            return [*job.needs, str(MEMORY)] if is_study else job.needs

        return needs

    def task(self, pattern: str) -> Callable[[Any], str]:
        return lambda wildcards: self._job(pattern, wildcards).word

    def threads(self, cores: int) -> Callable[[Any], int]:
        """An on-demand study runs alone, so its jobs may take every core."""
        return lambda wildcards: cores if wildcards.name in self.plan.targets else 1


def print_failures(since: float) -> None:
    """Repeat each failed job's cause last, where it is seen."""
    logs = sorted(log for log in Path("logs").rglob("*.log") if log.stat().st_mtime >= since)
    for log in logs:
        for line in log.read_text("utf-8", "replace").splitlines()[-1:]:
            if line.startswith(FAILURE_MARK):
                print(f"\n{line}", file=sys.stderr)
