# qregime's rules, which a Snakefile includes. docs/architecture.md explains them.
#
# A job reruns when its inputs or its params change. `settings` holds the few keys of the config
# that it depends on, and `code` a digest of the code that it can reach.

from qregime.analyses.table import ANALYSES
from qregime.pipeline import snakefile, steps
from qregime.pipeline.job_code import JobCode
from qregime.pipeline.snakefile import MEMORY

for path in snakefile.config_files(workflow):

    configfile: path


project = snakefile.open_project(config)
code = JobCode(project)
workers = snakefile.start_workers(workflow)
RELEASE = project.release


# The day that `latest` stands for, so that a cluster job that starts after midnight agrees.
envvars:
    "QREGIME_RUN",


include: "rules/data.smk"
include: "rules/studies.smk"
include: "rules/batches.smk"
include: "rules/report.smk"
include: "rules/simulations.smk"


onstart:
    snakefile.on_start(workflow)


onerror:
    snakefile.on_error()
