"""Fills the compile cache once, so that jobs which start together do not each compile."""

import numpy as np

import qregime


def compile_kernels() -> None:
    """Compile every kernel, or load it from the cache, by running the library on tiny data."""
    x, noise = np.random.default_rng(0).standard_normal((2, 60))
    y, X = x + noise, np.column_stack([np.ones_like(x), x])
    qregime.local_quantile_regression(y, x, 0.5)
    qregime.specification_test(y, X, 0.5, draws=9)
    qregime.specification_test(y, X, 0.5, "subsampling", subsample_size=50)
    qregime.threshold_test(y, X, x, 0.5, draws=9)
    qregime.mean_threshold_test(y, X, x, draws=9)
    qregime.location_scale_test(y, X, draws=9)
    qregime.stability_test(y, X, 0.5, bandwidth="min-volatility", draws=9)
