"""A job's settings as one shell-safe word, with a digest of the code that the job runs.

Snakemake reruns a job when that word changes. It would not notice an edit to an imported module.
"""

import base64
import hashlib
import json
import zlib
from functools import cache
from pathlib import Path
from typing import Any

from qregime.resources import resource_path

PACKAGE = Path(__file__).resolve().parents[1]

# Starts the line in a log that gives the cause of a failure.
FAILURE_MARK = "Error in "

DATA_CODE = ("data",)
STATISTICS_CODE = ("core", "models", "inference")
STUDY_CODE = (*STATISTICS_CODE, "data", "studies")


@cache
def _digest(folder: Path, pattern: str) -> str:
    digest = hashlib.sha256()
    for path in sorted(folder.rglob(pattern)):
        if path.is_file() and "__pycache__" not in path.parts:
            digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


def code_digest(*packages: str) -> list[str]:
    """Also covers the published numbers, if the package ``published`` is named."""
    published = resource_path("data/published")
    return [
        _digest(published, "*.csv") if name == "published" else _digest(PACKAGE / name, "*")
        for name in packages
    ]


def encode(task: dict[str, Any]) -> str:
    return base64.urlsafe_b64encode(zlib.compress(json.dumps(task).encode())).decode()


def decode(word: str) -> dict[str, Any]:
    task: dict[str, Any] = json.loads(zlib.decompress(base64.urlsafe_b64decode(word)))
    return task
