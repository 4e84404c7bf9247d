# Raw bytes go to the store in data/raw, which is no rule's output: Snakemake deletes those when
# a rerun fails. Downloads run locally, since compute nodes are often offline.


rule acquire:
    input:
        jobs.inputs(layout.SOURCE),
    output:
        layout.SOURCE,
    log:
        "logs/{release}/acquire/{name}.log",
    localrule: True
    resources:
        mem_mb=1000,
        runtime=30,
    params:
        task=jobs.task(layout.SOURCE),
    message:
        "Getting {wildcards.name}"
    shell:
        STEP


rule clean:
    input:
        jobs.inputs(layout.CLEAN),
    output:
        layout.CLEAN,
    log:
        "logs/{release}/clean/{name}.log",
    localrule: True
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        task=jobs.task(layout.CLEAN),
    message:
        "Cleaning {wildcards.name}"
    shell:
        STEP
