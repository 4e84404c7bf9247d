"""Structural change statistics, one date at a time."""

import itertools
import math
from functools import cache

import numpy as np
from numpy.linalg import inv, norm
from scipy import special
from support import literal_fits as literal

OVERSHOOT = round(-special.zeta(0.5) / math.sqrt(2 * math.pi), 4)


def first_date(n):
    return math.floor(n / math.log(n))


def standardized(X):
    values, vectors = np.linalg.eigh(X.T @ X / len(X))
    return X @ vectors @ np.diag(values**-0.5) @ vectors.T


def cusum_path(y, X, tau, method):
    """Wu and Zhou, eq. 10."""
    n, whole = len(y), literal.fit(y, X, tau)
    dates = range(first_date(n), n + 1)
    if method == "gradient":
        return np.array([norm(whole.signs[:j] @ X[:j]) / math.sqrt(n) for j in dates])
    return np.array(
        [math.sqrt(n) * norm(literal.fit(y[:j], X[:j], tau).coef - whole.coef) for j in dates]
    )


def limit_maximum(U, X, residuals, width, last, method):
    """Theorem 6, steps iii and iv. ``U[i − 1]`` is the process at date i, as p × draws."""
    n = len(X)
    weights = np.exp(-0.5 * (residuals / width) ** 2) / (math.sqrt(2 * math.pi) * n * width)

    def sandwich(j):
        return (X[:j].T * weights[:j]) @ X[:j]

    end, sizes = inv(sandwich(last)) @ U[last - 1], []
    for i in range(first_date(n), last + 1):
        if method == "gradient":
            sizes.append(norm(U[i - 1] - sandwich(i) @ end, axis=0))
        else:
            sizes.append(norm(inv(sandwich(i)) @ U[i - 1] - end, axis=0))
    return np.max(sizes, axis=0)


def block_terms(gradients, m):
    """The terms of eq. 21, without their multipliers."""
    n, total = len(gradients), gradients.sum(axis=0)
    blocks = [gradients[j : j + m].sum(axis=0) - m / n * total for j in range(n - m + 1)]
    return np.array(blocks) / math.sqrt(m * (n - m + 1))


def cusum_draws(y, X, tau, method, m, width, normals):
    whole = literal.fit(y, X, tau)
    terms = block_terms(whole.signs[:, None] * X, m)
    U = np.cumsum([np.outer(term, row) for term, row in zip(terms, normals, strict=True)], axis=0)
    return limit_maximum(U, X, whole.residuals, width, len(terms), method)


def least_volatile_length(gradients):
    n = len(gradients)
    longest = math.isqrt(n) + 3
    paths = {
        m: np.cumsum((block_terms(gradients, m) ** 2).sum(axis=1))[: n - longest + 1]
        for m in range(1, longest + 1)
    }
    return min(
        range(4, longest - 2),
        key=lambda m: np.std([paths[k] for k in range(m - 3, m + 4)], axis=0).max(),
    )


def least_volatile_width(y, X, tau, method):
    """§3.4, with k = 3 and candidates from a quarter to twice the usual width."""
    n, whole = len(y), literal.fit(y, X, tau)
    options = np.linspace(0.25, 2, 100) * literal.kernel_width(whole.residuals, tau)
    U = np.cumsum(whole.signs[:, None] * X, axis=0)[..., None] / math.sqrt(n)
    maxima = [limit_maximum(U, X, whole.residuals, h, n, method)[0] for h in options]
    return options[min(range(3, 97), key=lambda i: np.std(maxima[i - 3 : i + 4]))]


def plug_in_rule(scores):
    """The Bartlett bandwidth of Andrews or of Newey and West, and the variance it leaves out."""
    n = len(scores[0])

    def autocorrelation(k):
        centred = [own - own.mean() for own in scores]
        return np.mean([sum(c[t] * c[t - k] for t in range(k, n)) / (c @ c) for c in centred])

    r = {k: autocorrelation(k) for k in range(1, math.floor(4 * (n / 100) ** (2 / 9)) + 1)}
    rho = min(max(r[1], 0), 0.9)
    andrews = 1.1447 * (4 * rho**2 / ((1 - rho) ** 2 * (1 + rho) ** 2) * n) ** (1 / 3)
    s0, s1 = max(1 + 2 * sum(r.values()), 1), max(2 * sum(k * r[k] for k in r), 0)
    newey_west = 1.1447 * ((s1 / s0) ** 2 * n) ** (1 / 3)
    m = max(2, min(math.ceil(max(andrews, newey_west)), math.isqrt(n)))
    block_variance = sum(rho ** abs(s - t) for s in range(m) for t in range(m)) / m
    return m, (1 + rho) / (1 - rho) / block_variance


def qu_path(y, X, tau):
    n, psi = len(y), literal.fit(y, X, tau).signs
    root = inv(np.linalg.cholesky(X.T @ X))
    S = [root @ X[:j].T @ psi[:j] for j in range(n + 1)]
    return np.array([np.abs(S[j] - j / n * S[n]).max() for j in range(1, n + 1)])


def bridge_tail(statistic, p):
    inside = 1 + 2 * sum((-1) ** k * math.exp(-2 * k**2 * statistic**2) for k in range(1, 100))
    return 1 - inside**p


def dw_path(y, X, tau, trim):
    """Su and Xiao, §4.3."""
    n, path = len(y), []
    f = literal.quotient_density(y, X, tau, literal.probability_step(tau, n, "bofinger"))
    H, J = X.T @ np.diag(f) @ X / n, X.T @ X / n
    for j in range(math.ceil(trim * n), math.ceil((1 - trim) * n) + 1):
        change = literal.fit(y[j:], X[j:], tau).coef - literal.fit(y[:j], X[:j], tau).coef
        V = tau * (1 - tau) * (n / j + n / (n - j)) * inv(H) @ J @ inv(H)
        path.append(n * change @ inv(V) @ change)
    return np.array(path)


def pillow(times, taus, p, draws, seed):
    """Bridges in time and in the quantile, as quantiles × times × p × draws."""
    normals = literal.random_numbers("standard_normal", (len(times), len(taus), p), draws, seed)
    roots = literal.bridge_root(times), literal.bridge_root(taus)
    return np.einsum("ts,kj,sjpd->ktpd", *roots, normals, optimize=True)


def pillow_maxima(taus, p, draws, seed):
    paths = pillow(np.arange(1, 100) / 100, taus, p, draws, seed)
    return np.array(
        [
            np.abs(path).max(axis=(0, 1)) + OVERSHOOT * math.sqrt(tau * (1 - tau) / 100)
            for path, tau in zip(paths, taus, strict=True)
        ]
    )


def local_linear_residuals(y, x, tau, h):
    """Su and Xiao, eq. 2.5, with the Epanechnikov kernel of variance one."""
    residuals = []
    for t, centre in enumerate(x):
        weights = np.maximum(1 - ((x - centre) / h) ** 2 / 5, 0)
        design = np.column_stack([np.ones(len(x)), x - centre])
        residuals.append(y[t] - literal.fit(weights * y, weights[:, None] * design, tau).coef[0])
    return np.where(np.abs(residuals) < 1e-9, 0.0, residuals)


def su_xiao_path(scores):
    n = len(scores)
    return np.array([sum(scores[:j]) - j / n * sum(scores) for j in range(1, n + 1)]) / n**0.5


def su_xiao_draws(scores, length, normals):
    """§3.3: the centred simulated process, as dates × draws."""
    n, z = len(scores), normals / math.sqrt(length)
    S = np.zeros((n + 1, z.shape[1]))
    for date in range(n + 1):
        for j in range(date - length + 1):
            S[date] += z[j] * scores[j : j + length].sum() / math.sqrt(n)
    return np.array([S[j] - j / n * S[n] for j in range(1, n + 1)])


def partition_loss(y, X, taus):
    """A function from break dates to the loss, which remembers its segments."""

    @cache
    def segment(start, stop):
        own = X[start:stop][:, X[start:stop].any(axis=0)]
        return sum(literal.fit(y[start:stop], own, tau).loss for tau in taus)

    return lambda dates: sum(segment(*ends) for ends in itertools.pairwise((0, *dates, len(y))))


def partitions(n, breaks, least):
    for dates in itertools.combinations(range(least, n - least + 1), breaks):
        if all(b - a >= least for a, b in itertools.pairwise(dates)):
            yield dates


def break_interval(y, X, taus, start, date, stop, c):
    """Oka and Qu's interval for the break after row ``date``, between its neighbours."""
    regimes, margins = [(y[start:date], X[start:date]), (y[date:stop], X[date:stop])], []
    delta = {t: literal.fit(*regimes[1], t).coef - literal.fit(*regimes[0], t).coef for t in taus}
    for own_y, own_X in regimes:
        n, pi = len(own_y), 0.0
        for t in taus:
            h = literal.probability_step(t, n, "bofinger")
            H = own_X.T @ np.diag(literal.quotient_density(own_y, own_X, t, h)) @ own_X / n
            pi += delta[t] @ H @ delta[t]
        J = own_X.T @ own_X / n
        variance = sum((min(s, t) - s * t) * delta[s] @ J @ delta[t] for s in taus for t in taus)
        margins.append(round(c * variance / pi**2) + 1)
    return max(date - margins[0], 1), min(date + margins[1], len(y))
