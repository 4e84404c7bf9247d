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

DATA_CODE = ("data", "pipeline/steps.py")
STATISTICS_CODE = ("core", "models", "inference")
STUDY_CODE = (*STATISTICS_CODE, *DATA_CODE, "analyses", "config", "releases", "replication")
# No reader takes a larger file, and hashing one would only delay the message that says so.
_LARGEST_HASHED = 200_000_000


@cache
def _digest(folder: Path, pattern: str) -> str:
    digest = hashlib.sha256()
    for path in [folder] if folder.is_file() else sorted(folder.rglob(pattern)):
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


def file_digest(path: Path) -> str:
    """Stands in a task for a data file, which as a rule's input would be judged by its date.

    Snakemake would miss a file that was replaced by an older one. One that cannot be read gets no
    digest: its job then says why, in plain words.
    """
    try:
        if not path.is_file() or path.stat().st_size > _LARGEST_HASHED:
            return ""
        with path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()[:16]
    except OSError:
        return ""


def encode(task: dict[str, Any]) -> str:
    return base64.urlsafe_b64encode(zlib.compress(json.dumps(task).encode())).decode()


def decode(word: str) -> dict[str, Any]:
    task: dict[str, Any] = json.loads(zlib.decompress(base64.urlsafe_b64decode(word)))
    return task
