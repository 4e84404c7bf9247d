"""Every statistical function behind one signature, for tests that hold for all of them."""

import dataclasses

import numpy as np
import pandas as pd

import qregime


def _regressors(X):
    return X.iloc[:, 1] if isinstance(X, pd.DataFrame) else np.asarray(X)[:, 1]


def _with_threshold(function, **options):
    return lambda y, X, q, taus, **more: function(y, X, q, taus, **options | more)


def _for_the_mean(function):
    return lambda y, X, q, taus, **more: function(y, X, q, **more)


def _plain(function, **options):
    return lambda y, X, q, taus, **more: function(y, X, taus=taus, **options | more)


def _distribution(method):
    return lambda y, X, q, taus, **more: qregime.distribution_change_test(
        y, _regressors(X), taus, **{"method": method} | more
    )


def _restriction(y, X, q, taus, **more):
    middle = {"threshold": np.nanmedian(q)}
    return qregime.restriction_test(y, X, q, taus, **middle | more)


_VOLATILITY = {"block_length": "min-volatility", "bandwidth": "min-volatility"}
_SUBSAMPLING = {"method": "subsampling", "subsample_size": 30}

CALLS = {
    "threshold_fit": _with_threshold(qregime.threshold_regression),
    "mean_fit": _for_the_mean(qregime.mean_threshold_regression),
    "breaks": _plain(qregime.date_breaks, draws=300),
    "two_breaks": _plain(qregime.date_breaks, n_breaks=2),
    "score": _with_threshold(qregime.threshold_test),
    "wald_2014": _with_threshold(qregime.threshold_test, method="wald"),
    "wald_regimes": _with_threshold(qregime.threshold_test, method="wald", residuals="regimes"),
    "wald_2009": _with_threshold(
        qregime.threshold_test, method="wald", density="quotient", multipliers="gaussian"
    ),
    "hansen": _for_the_mean(qregime.mean_threshold_test),
    "restriction": _restriction,
    "gradient": _plain(qregime.stability_test),
    "volatility": _plain(qregime.stability_test, **_VOLATILITY),
    "coefficient": _plain(qregime.stability_test, method="coefficient"),
    **{m: _plain(qregime.stability_test, method=m, draws=300) for m in ("sq", "dq", "dw")},
    "block": _distribution("block"),
    "pivotal": _distribution("pivotal"),
    "simulation": _plain(qregime.specification_test),
    "indicator": _plain(qregime.specification_test, weight="indicator"),
    "subsampling": _plain(qregime.specification_test, **_SUBSAMPLING),
    "threshold_model": _plain(
        qregime.specification_test, model=qregime.threshold_model(1), **_SUBSAMPLING
    ),
    **{h: _plain(qregime.slope_test, hypothesis=h, draws=300) for h in ("symmetric", "zero")},
    "slopes_wald": _plain(qregime.slope_test, method="wald", se="nid"),
    "equal": _plain(qregime.slope_test, draws=300),
    "location": _plain(qregime.location_scale_test, draws=300),
    "linear_scale": _plain(qregime.location_scale_test, scale="linear", draws=300),
    "exponential_scale": _plain(qregime.location_scale_test, scale="exponential", draws=300),
}


def numbers(result):
    """Every number that a result holds, in one vector."""
    if dataclasses.is_dataclass(result):
        return numbers(vars(result))
    if isinstance(result, dict):
        return np.concatenate([np.empty(0), *map(numbers, result.values())])
    array = np.asarray(result)
    return array.ravel().astype(float) if array.dtype.kind in "fi" else np.empty(0)
