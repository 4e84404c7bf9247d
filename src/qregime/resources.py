"""Where the files that ship with qregime are: the workflow, its config and the bundled data."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent


def resource_path(relative: str) -> Path:
    """The path of a shipped file, given as in the checkout: ``data/bundled/GDPC1.csv``."""
    installed = _PACKAGE / "_resources"
    root = installed if installed.is_dir() else _PACKAGE.parents[1]
    return root / relative


# Users' Snakefiles include this, so the name must stay.
WORKFLOW = str(resource_path("workflow/qregime.smk"))
