"""Threshold, break and specification tests for quantile autoregressions.

The names below are the public interface. Submodules are internal and may change.
"""

# ruff: noqa: F405
from importlib import import_module
from typing import TYPE_CHECKING, Any

from qregime.errors import (
    ConfigError,
    DataError,
    DownloadError,
    InputError,
    QRegimeError,
    QRegimeWarning,
    UnsuitableDataError,
)

__version__ = "0.1.0"

if TYPE_CHECKING:
    from qregime._api import *  # noqa: F403

__all__ = [
    "BreakFit",
    "ConfigError",
    "DataError",
    "DownloadError",
    "InputError",
    "LagChoice",
    "LocalFit",
    "MeanThresholdFit",
    "QRegimeError",
    "QRegimeWarning",
    "QuantileFit",
    "TestResult",
    "ThresholdFit",
    "UnsuitableDataError",
    "date_breaks",
    "distribution_change_test",
    "lagged",
    "local_quantile_regression",
    "location_scale_critical_values",
    "location_scale_test",
    "mean_threshold_regression",
    "mean_threshold_test",
    "quantile_regression",
    "restriction_test",
    "select_lags",
    "specification_test",
    "stability_test",
    "threshold_model",
    "threshold_regression",
    "threshold_test",
    "use_threads",
]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that `qregime --help` and the Snakefile do not wait for numba.
    if name not in __all__:
        raise AttributeError(f"module 'qregime' has no attribute {name!r}")
    globals()[name] = getattr(import_module("qregime._api"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
