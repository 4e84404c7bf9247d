# The papers' Monte Carlo tables, and the size and power of the defaults, in resumable shards.


rule shard:
    input:
        jobs.inputs(SHARD),
    output:
        SHARD,
    log:
        "logs/simulations/{name}.log",
    resources:
        mem_mb=1000,
        runtime=20,
    params:
        task=jobs.task(SHARD),
    message:
        "Simulating {wildcards.name}"
    shell:
        STEP


for target, table in {"simulations": "reproduction", "calibration": "calibration"}.items():

    rule:
        name:
            target
        input:
            jobs.inputs(f"reports/{target}/index.html"),
        output:
            [
                report(f"reports/{target}/{file}", category=target)
                for file in ("index.html", "report.pdf", f"{table}.csv")
            ],
        log:
            f"logs/reports/{target}.log",
        resources:
            mem_mb=2000,
            runtime=20,
        params:
            task=jobs.task(f"reports/{target}/index.html"),
        message:
            "Writing {output[0]}"
        shell:
            STEP
