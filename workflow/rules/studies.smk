# Each study's sample, then one job for each analysis.


def study_file(part):
    return layout.STUDY.replace("{part}", part)


rule kernels:
    input:
        jobs.inputs(layout.KERNELS),
    output:
        layout.KERNELS,
    log:
        "logs/kernels.log",
    resources:
        mem_mb=2000,
        runtime=15,
    params:
        task=jobs.task(layout.KERNELS),
    message:
        "Compiling the solver, if it has changed"
    shell:
        STEP


rule sample:
    input:
        jobs.inputs(study_file("sample")),
    output:
        study_file("sample"),
    log:
        "logs/{release}/{name}/sample.log",
    localrule: True
    resources:
        mem_mb=2000,
        runtime=30,
    params:
        task=jobs.task(study_file("sample")),
    message:
        "Preparing the sample of {wildcards.name}"
    shell:
        STEP


for analysis in [*ANALYSES, "paper", "changes"]:

    rule:
        name:
            analysis
        input:
            jobs.inputs(study_file(analysis)),
        output:
            study_file(analysis),
        log:
            "logs/{release}/{name}/" + analysis + ".log",
        threads: jobs.threads(workflow.cores)
        resources:
            mem_mb=2000,
            runtime=60,
        params:
            task=jobs.task(study_file(analysis)),
        message:
            "Running {rule} for {wildcards.name}"
        shell:
            STEP


rule bridge_tables:
    input:
        jobs.inputs(layout.BRIDGE),
    output:
        layout.BRIDGE,
    log:
        "logs/bridge_tables.log",
    resources:
        mem_mb=1000,
        runtime=15,
    params:
        task=jobs.task(layout.BRIDGE),
    message:
        "Simulating critical values for tables I and II"
    shell:
        STEP
