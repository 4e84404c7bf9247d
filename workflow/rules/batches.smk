# Screens of many series, and studies over many vintages: gather the data once, then test in batches.

SCREEN_DATA = layout.SCREEN.replace("{part}", "members")
SCREEN_BATCH = layout.SCREEN.replace("{part}", "batch-{batch}")
REALTIME_DATA = layout.REALTIME.replace("{part}", "members")
REALTIME_BATCH = layout.REALTIME.replace("{part}", "batch-{batch}")


rule screen_data:
    input:
        jobs.inputs(SCREEN_DATA),
    output:
        SCREEN_DATA,
    log:
        "logs/{release}/screens/{name}/members.log",
    localrule: True
    resources:
        mem_mb=2000,
        runtime=120,
    params:
        task=jobs.task(SCREEN_DATA),
    message:
        "Getting the series of {wildcards.name}"
    shell:
        STEP


rule screen_batch:
    input:
        jobs.inputs(SCREEN_BATCH),
    output:
        SCREEN_BATCH,
    log:
        "logs/{release}/screens/{name}/batch-{batch}.log",
    resources:
        mem_mb=2000,
        runtime=120,
    params:
        task=jobs.task(SCREEN_BATCH),
    message:
        "Screening {wildcards.name}, batch {wildcards.batch}"
    shell:
        STEP


rule realtime_data:
    input:
        jobs.inputs(REALTIME_DATA),
    output:
        REALTIME_DATA,
    log:
        "logs/realtime/{name}/members.log",
    localrule: True
    resources:
        mem_mb=2000,
        runtime=120,
    params:
        task=jobs.task(REALTIME_DATA),
    message:
        "Getting the vintages of {wildcards.name}"
    shell:
        STEP


rule realtime_batch:
    input:
        jobs.inputs(REALTIME_BATCH),
    output:
        REALTIME_BATCH,
    log:
        "logs/realtime/{name}/batch-{batch}.log",
    resources:
        mem_mb=2000,
        runtime=120,
    params:
        task=jobs.task(REALTIME_BATCH),
    message:
        "Running {wildcards.name} over vintages, batch {wildcards.batch}"
    shell:
        STEP
