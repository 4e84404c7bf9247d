"""Which regressors have a coefficient for each regime, at a threshold or at a break."""

from collections.abc import Sequence

import numpy as np

from qregime.core.arrays import Flags
from qregime.core.inputs import check_count, check_option
from qregime.errors import InputError

# Names or positions of columns of X; None stands for all of them.
Switching = str | int | Sequence[str | int] | None


def switching_columns(switching: Switching, names: tuple[str, ...]) -> Flags:
    """For each of the columns ``names``, whether its coefficient differs between regimes."""
    if switching is None:
        return np.ones(len(names), bool)
    switches = np.zeros(len(names), bool)
    for entry in listed_columns(switching):
        if not isinstance(entry, str):
            switches[check_count(entry, "A position in switching", 0, len(names) - 1)] = True
            continue
        check_option(entry, "Each name in switching", names)
        if names.count(entry) > 1:
            raise InputError(f"X has several columns named {entry!r}; give each its own name.")
        switches[names.index(entry)] = True
    if not switches.any():
        raise InputError("switching must name at least one column of X; None means all of them.")
    return switches


def listed_columns(columns: str | int | Sequence[str | int]) -> tuple[str | int, ...]:
    """One name or position stands for a list of one."""
    if isinstance(columns, str) or not np.iterable(columns):
        return (columns,)  # type: ignore[return-value]
    return tuple(columns)


def switching_names(switches: Flags, names: tuple[str, ...]) -> list[str]:
    return [name for name, switched in zip(names, switches, strict=True) if switched]
