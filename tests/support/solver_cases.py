"""Awkward but legitimate regressions, and slow, independent ways to check a fit of them."""

import numpy as np
from scipy.optimize import linprog


def with_constant(*columns):
    return np.column_stack([np.ones(len(columns[0])), *columns])


def autoregression(series, lags):
    return series[lags:], with_constant(*(series[lags - k : -k] for k in range(1, lags + 1)))


def gaussian(rng, n):
    X = with_constant(rng.standard_normal((n, rng.integers(1, 6))))
    return X.sum(axis=1) + rng.standard_normal(n), X


def heavy_tailed(rng, n):
    X = with_constant(rng.standard_cauchy((n, 2)))
    return X.sum(axis=1) + rng.standard_cauchy(n), X


def rounded(rng, n):
    return autoregression(np.round(5 + np.cumsum(rng.normal(0, 0.15, n + 3)), 1), 3)


def dummies(rng, n):
    X = with_constant(rng.random((n, 6)) < [0.5, 0.5, 0.3, 0.3, 0.1, 0.1])
    return np.log(rng.integers(1, 6, n) + X[:, 1]), X


def counts(rng, n):
    return rng.poisson(0.7, n).astype(float), with_constant(rng.poisson(1.5, (n, 2)))


def badly_scaled(rng, n):
    y, X = (gaussian, rounded, dummies)[rng.integers(3)](rng, n)
    return y * 10.0 ** rng.uniform(-8, 8), X * 10.0 ** rng.uniform(-8, 8, X.shape[1])


def large_offset(rng, n):
    x = rng.standard_normal((n, 2))
    return 1e5 + x.sum(axis=1) + rng.standard_normal(n), with_constant(x + np.array([2e3, 1e5]))


def nearly_collinear(rng, n):
    x, gap, noise = rng.standard_normal((3, n))
    return x + noise, with_constant(x, x + 10.0 ** rng.uniform(-5, -2) * gap)


def polynomial_trend(rng, n):
    years = 1950 + 70 * np.arange(n) / n
    return np.sin(years / 9) + rng.standard_normal(n), with_constant(years, years**2)


def no_intercept(rng, n):
    X = np.round(rng.standard_normal((n, 2)), rng.integers(0, 3))
    return np.round(X.sum(axis=1) + rng.standard_normal(n)), X


def full_set_of_dummies(rng, n):
    X = np.column_stack([np.eye(4)[np.arange(n) % 4], rng.integers(0, 5, n)])
    return 1000 + rng.integers(0, 8, n) / 10, X


def constant_last(rng, n):
    y, X = counts(rng, n)
    return y, 3 * X[:, ::-1]


def policy_rate(rng, n):
    moves = rng.choice([-0.5, -0.25, 0, 0.25], n + 2, p=[0.05, 0.1, 0.7, 0.15])
    moves[n // 3 : 3 * n // 4] = 0
    return autoregression(3.1 + np.cumsum(moves), 2)


def explosive(rng, n):
    growth = rng.uniform(2, 6) * np.log(10) / n
    return autoregression(np.exp(np.cumsum(rng.normal(growth, 0.03, n + 2))), 2)


def hyperinflation(rng, n):
    growth = rng.choice([-1, 1]) * rng.uniform(8, 13) * np.log(10) / n
    return autoregression(np.exp(np.cumsum(rng.normal(growth, 0.05, n + 2))), 2)


def rounded_index(rng, n):
    return autoregression(
        np.round(rng.uniform(1e3, 3e4) + np.cumsum(rng.normal(0, 0.15, n + 3)), 1), 3
    )


def rounded_changes(rng, n):
    return autoregression(np.diff(np.round(300 + np.cumsum(rng.normal(0, 0.1, n + 4)), 1)), 3)


def single_precision(rng, n):
    levels = np.round(5 + np.cumsum(rng.normal(0.05, 0.07, n + 5)), 1).astype(np.float32)
    return autoregression(np.diff(levels.astype(float), rng.integers(1, 3))[: n + 3], 3)


def outliers(rng, n):
    y, X = gaussian(rng, n)
    y[rng.integers(n)] *= 1e6
    X[rng.integers(n), 1] *= 1e4
    return y, X


def perfect_fit(rng, n):
    X = with_constant(np.round(rng.standard_normal((n, 2)), 1))
    return X @ np.round(rng.standard_normal(3), 1), X


def mostly_perfect(rng, n):
    y, X = perfect_fit(rng, n)
    return y + (rng.random(n) < 0.2) * rng.standard_normal(n), X


DESIGNS = {
    design.__name__: design
    for design in (
        gaussian,
        heavy_tailed,
        rounded,
        dummies,
        counts,
        badly_scaled,
        large_offset,
        nearly_collinear,
        polynomial_trend,
        no_intercept,
        full_set_of_dummies,
        constant_last,
        policy_rate,
        explosive,
        hyperinflation,
        rounded_index,
        rounded_changes,
        single_precision,
        outliers,
        perfect_fit,
        mostly_perfect,
    )
}

WEIGHTS = {
    "none": lambda rng, n: np.ones(n),
    "counts": lambda rng, n: rng.poisson(1.5, n).astype(float),
    "wide": lambda rng, n: 10.0 ** rng.uniform(-4, 4, n),
}


def draw(name, seed, n):
    """A sample of the named design whose regressors are independent."""
    rng = np.random.default_rng(seed)
    for _ in range(200):
        y, X = DESIGNS[name](rng, n)
        if rank_of(X) == X.shape[1]:
            return y, X
    return None


def _unit_columns(X):
    return X / np.maximum(np.linalg.norm(X, axis=0), 1e-300)


def rank_of(X):
    return np.linalg.matrix_rank(_unit_columns(X), tol=1e-12)


def check_loss(y, X, coef, tau, weights=1.0):
    residuals = y.astype(np.longdouble) - X.astype(np.longdouble) @ coef
    return float((weights * residuals * (tau - (residuals < 0))).sum())


def rounding(y, X, coef, weights=1.0):
    """How far rounding the coefficients to double precision can move the loss."""
    return 4e-15 * (weights * (np.abs(y) + np.abs(X) @ np.abs(coef))).sum()


def highs_fit(y, X, tau, weights=None):
    """The dual programme, on orthonormal columns because HiGHS's tolerances are absolute."""
    weights = np.ones(y.size) if weights is None else weights
    y, X, weights = y[weights > 0], X[weights > 0], weights[weights > 0]
    rank = rank_of(X)
    U, values, Vt = np.linalg.svd(_unit_columns(X), full_matrices=False)
    lengths = np.maximum(np.linalg.norm(X, axis=0), 1e-300) * X.any(axis=0)
    back = np.divide(1, lengths, out=0 * lengths, where=lengths > 0)[:, None] * Vt[:rank].T
    back, U = back / values[:rank], U[:, :rank]
    coef = back @ (U.T @ y)
    # The second round fits what the first left over, which brings it to full precision.
    for _ in range(2):
        rest = (y.astype(np.longdouble) - X.astype(np.longdouble) @ coef).astype(float)
        scale = max(np.median(np.abs(rest)), 1e-2 * np.abs(rest).mean()) or 1.0
        for method in ("highs-ds", "highs-ipm"):
            solution = linprog(
                -rest / scale,
                A_eq=U.T * np.sqrt(y.size),
                b_eq=np.zeros(rank),
                bounds=np.outer(weights / np.median(weights), [tau - 1, tau]),
                method=method,
                options={"presolve": False, "dual_feasibility_tolerance": 1e-9},
            )
            if solution.success:
                break
        assert solution.success, solution.message
        coef = coef - back @ solution.eqlin.marginals * scale * np.sqrt(y.size)
    return coef


def assert_optimal(y, X, tau, coef, loss, weights=None):
    """The loss is that of the coefficients, and is the one that HiGHS reaches."""
    w = np.ones(y.size) if weights is None else weights
    best = highs_fit(y, X, tau, weights)
    least = check_loss(y, X, best, tau, w)
    tolerance = 1e-9 * least + rounding(y, X, best, w) + rounding(y, X, coef, w)
    assert abs(check_loss(y, X, coef, tau, w) - loss) <= tolerance, "not the fit's own loss"
    assert abs(loss - least) <= tolerance, f"loss {loss!r}, HiGHS {least!r}"


def assert_dual_feasible(X, tau, scores, residuals, weights):
    used = weights > 0
    assert (scores >= tau - 1).all() and (scores <= tau).all()
    off = used & (residuals != 0)
    np.testing.assert_allclose(scores[off], tau - (residuals[off] < 0), atol=1e-15)
    assert (np.abs((weights * scores) @ X) <= 1e-9 * (weights @ np.abs(X))).all(), "X'Wψ ≠ 0"


def paths(n, rng):
    """Named sequences of row ranges, as (starts, stops)."""
    ends, width = np.arange(1, n + 1), max(n // 6, 8)
    jumps = np.sort(rng.choice(n + 1, (200, 2)), axis=1)
    jumps = jumps[jumps[:, 0] < jumps[:, 1]]
    strides = np.arange(0, n - 3 * width, 7)
    return {
        "growing prefixes": (0 * ends, ends),
        "shrinking prefixes": (0 * ends, ends[::-1]),
        "growing suffixes": (n - ends, 0 * ends + n),
        "shrinking suffixes": (ends - 1, 0 * ends + n),
        "windows": (np.arange(n - width), np.arange(width, n)),
        "short windows": (np.arange(n - 8), np.arange(8, n)),
        "strides": (strides, strides + 3 * width),
        "jumps": (jumps[:, 0], jumps[:, 1]),
    }
