"""Runs one job of the workflow: ``python -m qregime.pipeline TASK THREADS LOG``."""

import gc
import json
import os
import sys
import time
import traceback
from pathlib import Path

from qregime.errors import QRegimeError
from qregime.pipeline.tasks import FAILURE_MARK, decode


def main(word: str, threads: str, log: str) -> int:
    # Set before numpy loads, so that BLAS does not start threads that would only wait.
    os.environ.update(QREGIME_THREADS=threads, OPENBLAS_NUM_THREADS="1")
    from qregime.pipeline.steps import STEPS

    task, started = decode(word), time.perf_counter()
    with Path(log).open("w", encoding="utf-8") as stream:
        print(json.dumps(task, indent=1, ensure_ascii=False), file=stream, flush=True)
        try:
            STEPS[task["step"]](task)
        except Exception as error:
            cause = " ".join(str(error).split())
            if not isinstance(error, QRegimeError | OSError):
                traceback.print_exc(file=stream)
                cause = f"{type(error).__name__}: {cause}. This is a fault in qregime; see {log}."
            print(f"{FAILURE_MARK}{task['label']}: {cause}", file=stream)
            return 1
        elapsed, used = time.perf_counter() - started, sum(os.times()[:4])
        print(f"Done in {elapsed:.1f} s, with {used:.1f} s of CPU.", file=stream)
    return 0


if __name__ == "__main__":
    # Collecting garbage among the libraries' many objects, while they load and again on exit,
    # takes a good part of a short job.
    gc.set_threshold(100_000)
    status = main(*sys.argv[1:])
    gc.freeze()
    sys.exit(status)
