"""Saves results as versioned JSON, and opens them again as the objects that they were."""

import dataclasses
import math
from collections.abc import Mapping
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from qregime.errors import DataError
from qregime.storage import load_json, save_json

# The only classes that a saved file can name. The names and their fields are the format.
CLASSES = {
    "BreakFit": "qregime.models.breaks",
    "Changes": "qregime.releases.comparison",
    "CleanSeries": "qregime.data.cleaning",
    "LagChoice": "qregime.models.lag_choice",
    "MeanThresholdFit": "qregime.models.mean_threshold",
    "Outcome": "qregime.analyses.outcomes",
    "Process": "qregime.inference.result",
    "QuantileFit": "qregime.models.linear",
    "Sample": "qregime.analyses.sample",
    "TestResult": "qregime.inference.result",
    "ThresholdFit": "qregime.models.threshold",
}


def save(path: Path, value: Any) -> None:
    save_json(path, "result", {"value": _encode(value)})


def load(path: Path) -> Any:
    return _decode(load_json(path, "result")["value"])


def _encode(value: Any) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and not math.isfinite(value):
        return {"type": "float", "value": str(value)}
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, list):
        return [_encode(item) for item in value]
    if isinstance(value, tuple):
        return {"type": "tuple", "items": _encode(list(value))}
    if isinstance(value, Mapping):
        return {"type": "mapping", "items": [_encode([*pair]) for pair in value.items()]}
    if isinstance(value, np.ndarray):
        flat = value.ravel().tolist()
        if value.dtype.kind == "f" and not np.isfinite(value).all():
            flat = [number if math.isfinite(number) else str(number) for number in flat]
        return {"type": "array", "dtype": value.dtype.name, "shape": value.shape, "values": flat}
    if isinstance(value, pd.Index):
        dated = isinstance(value, pd.PeriodIndex | pd.DatetimeIndex)
        return {
            "type": "dates" if dated else "index",
            "name": value.name,
            "period": value.freqstr if isinstance(value, pd.PeriodIndex) else None,
            "values": _encode((value.astype(str) if dated else value).tolist()),
        }
    if isinstance(value, pd.Series):
        values = value.to_numpy() if value.dtype.kind in "fib" else value.tolist()
        parts = {"name": value.name, "index": value.index, "values": values}
        return {"type": "series", **{key: _encode(part) for key, part in parts.items()}}
    if isinstance(value, pd.DataFrame):
        columns = {
            name: column.to_numpy() if column.dtype.kind in "fib" else column.tolist()
            for name, column in value.items()
        }
        return {"type": "frame", "index": _encode(value.index), "columns": _encode(columns)}
    if (name := type(value).__name__) in CLASSES:
        fields = {f.name: _encode(getattr(value, f.name)) for f in dataclasses.fields(value)}
        return {"type": name, "fields": fields}
    raise TypeError(f"A {name} cannot be saved.")


def _decode(value: Any) -> Any:
    if isinstance(value, list):
        return [_decode(item) for item in value]
    if not isinstance(value, dict):
        return value
    match value["type"]:
        case "float":
            return float(value["value"])
        case "tuple":
            return tuple(_decode(value["items"]))
        case "mapping":
            return dict(_decode(value["items"]))
        case "array":
            return np.array(value["values"], value["dtype"]).reshape(value["shape"])
        case "index":
            return pd.Index(_decode(value["values"]), name=value["name"])
        case "dates" if value["period"]:
            return pd.PeriodIndex(value["values"], freq=value["period"], name=value["name"])
        case "dates":
            return pd.DatetimeIndex(value["values"], name=value["name"])
        case "series":
            return pd.Series(_decode(value["values"]), _decode(value["index"]), name=value["name"])
        case "frame":
            return pd.DataFrame(_decode(value["columns"]), _decode(value["index"]))
        case name if name in CLASSES:
            fields = {key: _decode(field) for key, field in value["fields"].items()}
            return getattr(import_module(CLASSES[name]), name)(**fields)
    raise DataError(f"A saved result holds a {value['type']}; upgrade qregime to open it.")
