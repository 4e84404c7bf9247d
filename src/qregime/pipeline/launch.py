"""Starts Snakemake on the packaged workflow, in the current folder."""

import re
import shutil
import sys
import time
from contextlib import ExitStack
from pathlib import Path

from qregime.data.locks import locked
from qregime.errors import QRegimeError
from qregime.resources import resource_path

STATE = Path(".snakemake")
# After these, an old report need not be up to date.
_ONLY_LOOKS = re.compile(r"-[np]*n|--(dry|help|list|summary|dag|rulegraph|unlock|report|until)|-h")


def run_workflow(arguments: list[str]) -> int:
    """Run in this process, so that its lock ends when the run does, however it ends."""
    from snakemake.cli import main

    shipped = resource_path("profiles")
    arguments = [
        str(shipped / word) if (flag, word) == ("--profile", "slurm") else word
        for flag, word in zip(["", *arguments], arguments, strict=False)
    ]
    running, started = STATE / "qregime.running", time.time()
    with ExitStack() as held:
        try:
            held.enter_context(locked(STATE / "qregime.lock", wait=False))
        except BlockingIOError:
            raise QRegimeError("Another run is at work in this folder; wait or stop it.") from None
        if running.exists():
            # The last run was killed, and Snakemake's own lock outlived it.
            shutil.rmtree(STATE / "locks", ignore_errors=True)
        running.touch()
        try:
            main(["--snakefile", str(resource_path("Snakefile")), *arguments])
        except SystemExit as end:
            status = end.code if isinstance(end.code, int) else int(end.code is not None)
        else:
            status = 0
        running.unlink()
    if status and any(STATE.glob("locks/*")):
        print("If no other run is at work here, run again with --unlock first.", file=sys.stderr)
    if status == 0:
        _print_reports(started, is_full_run=not any(map(_ONLY_LOOKS.match, arguments)))
    return status


def _print_reports(since: float, is_full_run: bool) -> None:
    pages = sorted(Path("reports").rglob("index.html"))
    written = [page for page in pages if page.stat().st_mtime >= since]
    for page in written or (pages if is_full_run else []):
        print(f"{'Report' if written else 'Report, unchanged'}: {page}")
