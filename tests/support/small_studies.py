"""Made-up series, and the workflow's own steps run in this process."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from qregime.analyses.sample import time_series_sample
from qregime.config.models import Config, Study
from qregime.data.cleaning import clean
from qregime.data.series import RawSeries
from qregime.data.spec import SeriesSpec
from qregime.pipeline.plan import Plan
from qregime.pipeline.steps import STEPS
from qregime.validation import validate

QUICK = {"taus": [0.25, 0.5, 0.75], "draws": 99, "lags": 1}
AWKWARD = "R&D_50% <b>#1 {x} \"a\" 'b' $(touch c)"


def monthly(values, start="2000-01"):
    return pd.Series(values, pd.date_range(start, periods=len(values), freq="MS", name="date"))


def noise(n=120, seed=0):
    return monthly(np.random.default_rng(seed).standard_normal(n))


def shifted(n=120, seed=0, after=60):
    """Noise whose level rises by five standard deviations."""
    return noise(n, seed) + 5 * (np.arange(n) >= after)


def write_series(path, **columns):
    pd.DataFrame(columns).to_csv(path)
    return str(path)


def cleaned(values, **settings):
    return clean(RawSeries(values, "y"), SeriesSpec(file="y.csv", **settings))


def study_of(**settings):
    return validate(Study, {"y": "y", **QUICK, **settings})


def sample_of(study, **series):
    return time_series_sample(study, {name: cleaned(own) for name, own in series.items()})


def plan_of(config):
    return Plan(validate(Config, config))


def run_steps(config, target=None):
    """Run all that a report needs, in the current folder, and return the report's folder."""
    plan = plan_of(config)
    folder = plan.targets[target] if target else plan.report
    for job in plan.needed_for(f"{folder}/index.html"):
        if job.step != "kernels":
            STEPS[job.step](job.whole_task)
    return Path(folder)


def without_rendering(monkeypatch):
    """Reports then write their CSV files alone; the list returned collects their documents."""
    documents = []
    monkeypatch.setattr(
        "qregime.pipeline.assembly.write_report",
        lambda document, *_, **__: documents.append(document),
    )
    return documents


def blocks_of(part):
    """Every block of a document or section, however deep."""
    for name in ("sections", "blocks", "items"):
        for block in getattr(part, name, ()):
            yield block
            yield from blocks_of(block)


def text_of(part):
    texts = (b if isinstance(b, str) else getattr(b, "text", "") for b in blocks_of(part))
    return " ".join(texts)


def command(*arguments):
    return [sys.executable, "-m", "qregime", *arguments]


def run_command(*arguments):
    return subprocess.run(
        command(*arguments), stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )
