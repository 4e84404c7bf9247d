"""The whole battery on one series, with no config file and no Snakemake."""

import sys
from pathlib import Path
from typing import Any

from tqdm import tqdm

from qregime.config.models import Config
from qregime.pipeline.plan import Plan
from qregime.pipeline.steps import STEPS
from qregime.validation import validate_flags


def analyze(
    name: str, series: dict[str, Any], study: dict[str, Any], top: dict[str, Any], out: Path
) -> Path:
    """Run the workflow's own steps in this process. Data and results stay under ``out``/work."""
    content = {"series": {name: series}, "studies": {name: {"y": name, **study}}, "compare": "none"}
    plan = Plan(validate_flags(Config, content | top), f"{out.as_posix()}/work/", out.as_posix())
    page = f"{plan.report}/index.html"
    # The data come first, so that a bad file is refused before anything is compiled.
    jobs = sorted(plan.needed_for(page), key=lambda job: job.step not in ("acquire", "clean"))
    # Its watchdog thread would keep the report from drawing figures in parallel processes.
    tqdm.monitor_interval = 0
    with tqdm(jobs, file=sys.stderr, leave=False, disable=None) as progress:
        for job in progress:
            progress.set_description("compiling" if job.step == "kernels" else job.step)
            STEPS[job.step](job.whole_task)
    return Path(page)
