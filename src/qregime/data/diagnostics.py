"""Checks on a sample before it is analysed."""

import numpy as np
import pandas as pd

from qregime.errors import UnsuitableDataError

MINIMUM_OBSERVATIONS = 20
_MOST_LAGS = 12


def check_usable(values: pd.Series, name: str, minimum: int = MINIMUM_OBSERVATIONS) -> None:
    """Refuse a sample that is too short or constant."""
    observed = values.dropna().to_numpy(dtype=float)
    if len(observed) < minimum:
        raise UnsuitableDataError(
            f"The sample of {name} is too short: it has {len(observed)} observations and needs "
            f"at least {minimum}. Widen `sample`, exclude less, or use a higher frequency."
        )
    if _is_constant(observed):
        raise UnsuitableDataError(
            f"{name} is constant ({observed[0]:g}) over the sample, so it has no quantiles to "
            "tell apart. Check its `column`, `transform` and the study's `sample`."
        )


def _is_constant(observed: np.ndarray) -> bool:
    # The growth of an exact exponential is constant but for rounding.
    return bool(np.ptp(observed) <= 1e-12 * np.abs(observed).max())


def unit_root_warning(values: pd.Series) -> str | None:
    """A sentence for the report if a unit root is not rejected at 5%, else None."""
    pvalue = dickey_fuller_pvalue(values)
    if pvalue is None or pvalue <= 0.05:
        return None
    suggestion = "log_diff or diff" if (values.dropna() > 0).all() else "diff"
    return (
        f"The series may have a unit root (augmented Dickey–Fuller p = {pvalue:.2f}), and the "
        f"tests assume that it has none. Consider transform: {suggestion}."
    )


def dickey_fuller_pvalue(values: pd.Series) -> float | None:
    """The augmented Dickey–Fuller test with a constant, and lags chosen by BIC.

    statsmodels' ``adfuller`` cannot take gaps, so the regression is set up here, on the rows
    that have all their lags, and statsmodels supplies the p-value. Without gaps the two agree.
    None means that the sample cannot support the test.
    """
    observed = values.dropna().to_numpy(dtype=float)
    if len(observed) < MINIMUM_OBSERVATIONS or _is_constant(observed):
        return None
    level = pd.Series((values.to_numpy(dtype=float) - observed.mean()) / observed.std())
    change = level.diff()
    most = min(_MOST_LAGS, len(observed) // 5)
    lagged = [change.shift(lag) for lag in range(1, most + 1)]
    table = np.column_stack([change, np.ones(len(level)), level.shift(1), *lagged])

    def complete_rows(lags: int) -> np.ndarray:
        rows = table[:, : lags + 3]
        return rows[~np.isnan(rows).any(axis=1)]

    # Many gaps leave few rows with many lags.
    while most > 0 and len(complete_rows(most)) < max(len(observed) // 2, most + 10):
        most -= 1
    common = complete_rows(most)
    if len(common) < 10:
        return None
    criteria = [
        len(common) * np.log(_residual_sum(common[:, : lags + 3])) + lags * np.log(len(common))
        for lags in range(most + 1)
    ]
    rows = complete_rows(int(np.argmin(criteria)))
    inverse = np.linalg.pinv(rows[:, 1:])
    variance = _residual_sum(rows) / (len(rows) - len(inverse)) * (inverse[1] @ inverse[1])
    if variance == 0:
        return None

    from statsmodels.tsa.adfvalues import mackinnonp

    return float(mackinnonp(inverse[1] @ rows[:, 0] / np.sqrt(variance), regression="c"))


def _residual_sum(rows: np.ndarray) -> float:
    """Of the first column on the others. The floor keeps an exact fit, such as a trend, finite."""
    residuals = rows[:, 0] - rows[:, 1:] @ np.linalg.lstsq(rows[:, 1:], rows[:, 0])[0]
    return max(float(residuals @ residuals), 1e-20)
