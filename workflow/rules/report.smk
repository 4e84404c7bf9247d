# The report of the release, and a target with a report of its own for each on-demand study.

from qregime.pipeline.project import report_files

for target in ["report", *project.on_demand]:
    folder = f"reports/{RELEASE}" if target == "report" else f"reports/{RELEASE}/{target}"
    studies = project.studies_in(target)

    rule:
        name:
            target
        input:
            studies=[
                f"results/{RELEASE}/studies/{name}/{part}.json"
                for name in studies
                for part in project.parts(name)
            ],
            sources=[
                f"data/clean/{RELEASE}/{name}.source.json" for name in project.series_of(*studies)
            ],
            screens=[
                f"results/{RELEASE}/screens/{name}/{part}.json"
                for name, part in project.batches("screens", target)
            ],
            realtime=[
                f"results/realtime/{name}/{part}.json"
                for name, part in project.batches("realtime", target)
            ],
            tables=[f"results/{name}.json" for name in project.standalone(target)],
            memory=MEMORY,
        output:
            page=report(f"{folder}/index.html", category=folder),
            pdf=report(f"{folder}/report.pdf", category=folder),
            results=report(f"{folder}/results.csv", category=folder),
            estimates=report(f"{folder}/estimates.csv", category=folder),
            reproduction=report(f"{folder}/reproduction.csv", category=folder),
            provenance=report(f"{folder}/provenance.json", category=folder),
            added=[f"{folder}/{file}" for file in report_files()],
            findings=f"{folder}/findings.txt",
            exhibits=touch(snakefile.completeness_mark(folder)),
        log:
            f"logs/{folder}/report.log",
        threads: min(workflow.cores, 4)
        resources:
            mem_mb=3000,
            runtime=60,
        params:
            settings=lambda wildcards, target=target: project.report(target),
            code=lambda wildcards: code.page(steps.report),
        message:
            "Writing {output.page}"
        run:
            workers.run(
                steps.report,
                dict(input.items()),
                dict(output.items()),
                params.settings,
                log=log,
                threads=threads,
            )
