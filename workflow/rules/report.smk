# The report of the release, and a target with a report of its own for each on-demand study.

for target, folder in {"report": jobs.plan.report, **jobs.plan.targets}.items():

    rule:
        name:
            target
        input:
            jobs.inputs(f"{folder}/index.html"),
        output:
            [report(f"{folder}/{file}", category=folder) for file in layout.REPORT_FILES],
        log:
            f"logs/{folder}.log",
        threads: min(workflow.cores, 4)
        resources:
            mem_mb=3000,
            runtime=30,
        params:
            task=jobs.task(f"{folder}/index.html"),
        message:
            "Writing {output[0]}"
        shell:
            STEP
