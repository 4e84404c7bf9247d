"""Columns and labels that many tables share."""

from typing import Any

import numpy as np
import pandas as pd

from qregime.report.document import Estimate


def estimates(coef: np.ndarray, errors: np.ndarray, names: Any) -> dict[Any, list[Estimate]]:
    """Columns of a table from rows × terms arrays."""
    pairs = zip(names, np.atleast_2d(coef).T, np.atleast_2d(errors).T, strict=True)
    return {name: list(map(Estimate, values, error)) for name, values, error in pairs}


def tau_index(taus: Any) -> pd.Index:
    return pd.Index([f"{tau:g}" for tau in taus], name="τ")
