import numpy as np
import pandas as pd
import pytest


@pytest.fixture(scope="session")
def economy():
    """A quarterly series with two regimes and a changing spread, and a predictor of it."""
    generator = np.random.default_rng(0)
    stress, shocks = generator.normal(size=130), generator.standard_t(6, 130)
    growth = np.zeros(130)
    for t in range(1, 130):
        last = growth[t - 1]
        centre = 1 + (0.6 if last > 1 else -0.2) * last - 0.8 * stress[t - 1]
        growth[t] = centre + (1.5 if t < 60 else 0.7) * shocks[t]
    dates = pd.period_range("1980Q1", periods=130, freq="Q")
    return pd.Series(growth, dates, name="growth"), pd.Series(stress, dates, name="stress")
