"""Snakemake reruns a job when its task changes, and then all that needs it."""

import os
from pathlib import Path

import pytest
from support.small_studies import AWKWARD, noise, plan_of, write_series

from qregime.pipeline import tasks


def config(**first):
    series = {"a": {"file": "a.csv"}, "b": {"fred": "INDPRO"}}
    return {"series": series, "studies": {"a": {"y": "a", **first}, "b": {"y": "b"}}}


def rerun(before, after):
    stale = {}
    for output, job in after.jobs.items():
        if job.word != before.jobs[output].word or stale.keys() & set(job.needs):
            stale[output] = job
    return {(job.label, job.step) for job in stale.values() if job.step != "report"}


@pytest.mark.parametrize(
    ("settings", "steps"),
    [
        ({}, []),
        ({"title": "A new title"}, []),
        ({"analyses": {"breaks": {"trim": 0.2}}}, ["breaks"]),
        ({"analyses": {"threshold": {"trim": 0.2}}}, ["threshold", "linearity", "specification"]),
    ],
)
def test_a_setting_reruns_what_depends_on_it(settings, steps):
    assert rerun(plan_of(config()), plan_of(config(**settings))) == {("a", step) for step in steps}


def test_a_file_is_judged_by_its_content_not_its_date():
    write_series("a.csv", a=noise())
    before = plan_of(config())
    Path("a.csv").touch()
    assert not rerun(before, plan_of(config()))
    write_series("a.csv", a=noise(seed=1))
    os.utime("a.csv", (0, 0))
    own = {(job.label, job.step) for job in before.jobs.values() if job.label == "a"}
    assert rerun(before, plan_of(config())) == own


@pytest.mark.parametrize(("package", "reruns_tests"), [("inference", True), ("report", False)])
def test_edited_code_reruns_what_calls_it(package, reruns_tests, monkeypatch):
    before, digest = plan_of(config()), tasks._digest
    monkeypatch.setattr(tasks, "_digest", lambda p, k: "new" if p.name == package else digest(p, k))
    after = plan_of(config())
    steps = {step for _, step in rerun(before, after)}
    assert ("stability" in steps) == reruns_tests
    assert not steps & {"acquire", "clean"}
    page = "reports/bundled/index.html"
    assert (before.job(page).word == after.job(page).word) == reruns_tests


def test_no_name_reaches_a_path_or_the_shell():
    plan = plan_of({"series": {AWKWARD: {"file": AWKWARD}}, "studies": {AWKWARD: {"y": AWKWARD}}})
    for job in plan.jobs.values():
        assert not set(job.word + job.output + "".join(job.needs)) & set(" {}$'\"<&#%")
        assert tasks.decode(job.word)["label"] == job.label


def test_an_on_demand_study_is_outside_the_default_report():
    plan = plan_of(config(on_demand=True))
    assert "a" not in {job.label for job in plan.needed_for("reports/bundled/index.html")}
    assert "b" not in {job.label for job in plan.needed_for("reports/bundled/a/index.html")}
