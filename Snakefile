# Data, tests and report for the studies in config.yaml. docs/architecture.md explains it.

import atexit
import os
import sys
import time

from qregime.pipeline import layout
from qregime.pipeline.rules import SHARD, Jobs, check_config_files, print_failures
from qregime.analyses.table import ANALYSES

check_config_files(["config.yaml", *workflow.config_settings.configfiles])

if os.path.exists("config.yaml"):

    configfile: "config.yaml"


jobs = Jobs(config)
STARTED = time.time()
PYTHON = sys.executable
# Every job loads, calls and saves in qregime.pipeline.steps; its settings are in params.task.
STEP = "{PYTHON:q} -m qregime.pipeline {params.task} {threads} {log:q}"


wildcard_constraints:
    release=r"bundled|\d{4}-\d\d-\d\d",
    name=r"[a-z0-9_-]+",


rule all:
    default_target: True
    input:
        f"{jobs.plan.report}/index.html",


include: "workflow/rules/data.smk"
include: "workflow/rules/studies.smk"
include: "workflow/rules/batches.smk"
include: "workflow/rules/report.smk"
include: "workflow/rules/simulations.smk"


onerror:
    atexit.register(print_failures, STARTED)
