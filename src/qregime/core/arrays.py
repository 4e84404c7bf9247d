"""Array types, and the one memory layout that kernels accept."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]


def floats(values: Any) -> Floats:
    """``values`` as a writable, C-ordered float array, copied only if need be."""
    return np.require(values, np.float64, ["C", "W", "E"])


def ints(values: Any) -> Ints:
    """``values`` as a writable, C-ordered integer array, copied only if need be."""
    return np.require(values, np.int64, ["C", "W", "E"])
