"""Real runs of the workflow, on tiny configs."""

import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
import yaml
from support.small_studies import AWKWARD, QUICK, command, noise, run_command, run_steps


def write_config(config):
    Path("config.yaml").write_text(yaml.safe_dump(config), "utf-8")


def outputs(report):
    paths = [*report.glob("*.csv"), *report.glob("tables/*")]
    return {path.name: path.read_bytes() for path in paths}


@pytest.mark.skipif(sys.platform == "win32", reason="kills a process group")
def test_a_killed_run_resumes_and_a_second_run_does_nothing(services, monkeypatch):
    services.add_fred("Y", noise())
    config = {
        "series": {AWKWARD: {"fred": "Y"}},
        "studies": {AWKWARD: {"y": AWKWARD, "analyses": "linearity", **QUICK}},
        "endpoints": services.endpoints,
    }
    write_config(config)
    arguments = "run", "--cores", "2", "--config", "release=2020-01-01"
    services.fail("hang", 1)
    silent = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command(*arguments), start_new_session=True, **silent) as killed:
        while not services.requests:
            assert killed.poll() is None
            time.sleep(0.05)
        os.killpg(killed.pid, signal.SIGKILL)

    resumed = run_command(*arguments)
    assert resumed.returncode == 0, resumed.stdout
    report = Path("reports/2020-01-01")
    assert f"Report: {report / 'index.html'}" in resumed.stdout
    page = (report / "index.html").read_text("utf-8")
    assert "R&amp;D_50% &lt;b&gt;#1 {x}" in page
    assert "<b>#1" not in page
    assert not Path("c").exists()
    assert "Nothing to be done" in run_command(*arguments).stdout

    # Snakemake then no longer knows what the results were made from.
    shutil.rmtree(".snakemake")
    assert "Getting r-d" in run_command(*arguments, "--dry-run").stdout

    on_two_cores = outputs(report)
    Path("again").mkdir()
    monkeypatch.chdir("again")
    monkeypatch.setenv("QREGIME_THREADS", "1")
    assert outputs(run_steps(config | {"release": "2020-01-01"})) == on_two_cores


def test_a_failed_job_ends_with_its_cause():
    write_config({"series": {"y": {"file": "no {such}.csv"}}, "studies": {"y": {"y": "y"}}})
    failed = run_command("run", "data/clean/bundled/y.json")
    assert failed.returncode == 1
    assert failed.stdout.splitlines()[-1].startswith("Error in y: "), failed.stdout
    assert "no {such}.csv" in failed.stdout.splitlines()[-1]
    assert "Traceback" not in failed.stdout


def test_a_misspelt_key_gets_one_line():
    write_config({"studys": {}})
    failed = run_command("run")
    assert failed.returncode == 2
    assert failed.stdout.splitlines()[-1].endswith("unknown key 'studys'. Did you mean 'studies'?")
    assert "Traceback" not in failed.stdout
