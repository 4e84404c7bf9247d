# The data, analyses and report for the studies in config.yaml. Type `qregime run` to make them.

from qregime.resources import WORKFLOW


include: WORKFLOW


rule all:
    default_target: True
    input:
        rules.report.output,


# Add rules of your own below. Run one with `qregime run NAME`, or add its output to `all`.
