"""Runs one job of the workflow: ``python -m qregime.pipeline TASK THREADS LOG``."""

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
        print(f"Done in {time.perf_counter() - started:.1f} s.", file=stream)
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
