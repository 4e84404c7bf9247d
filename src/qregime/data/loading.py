"""One series for a notebook or a script, as the pipeline would acquire and clean it."""

import warnings
from collections.abc import Mapping
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd
from pydantic import ValidationError

from qregime.data.acquire import acquire, load_raw
from qregime.data.cleaning import clean
from qregime.data.spec import Endpoints, SeriesSpec
from qregime.errors import ConfigError, QRegimeWarning
from qregime.validation import describe_errors


def load_series(
    *,
    release: str | date = "bundled",
    folder: str | Path = ".",
    endpoints: Mapping[str, str] | None = None,
    **settings: Any,
) -> pd.Series:
    """Load a bundled series, a download or a file, cleaned as in a study."""
    try:
        spec = SeriesSpec(**settings)
    except ValidationError as error:
        raise ConfigError(describe_errors(SeriesSpec, error)) from None
    name = str(date.today() if release == "latest" else release)
    with TemporaryDirectory() as scratch:
        is_local = spec.file or spec.effective_release(name) == "bundled"
        store = Path(scratch) if is_local else Path(folder, "data/raw")
        record = acquire(spec, name, store, Endpoints(**(endpoints or {})))
        cleaned = clean(load_raw(record, spec, store), spec)
    for warning in cleaned.warnings:
        warnings.warn(warning, QRegimeWarning, stacklevel=2)
    return cleaned.values
