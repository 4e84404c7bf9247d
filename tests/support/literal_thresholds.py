"""Threshold fits and tests, one threshold at a time, with the dense matrices of the papers."""

import math

import numpy as np
from numpy.linalg import inv
from support import literal_fits as literal


def admissible(q, X, trim=0.15):
    n, p = X.shape
    least = max(math.ceil(round(trim * n, 9)), p + 1)
    return [
        gamma
        for gamma in sorted(set(q))
        if all(
            rows.sum() >= least and np.linalg.matrix_rank(X[rows]) == p
            for rows in (q <= gamma, q > gamma)
        )
    ]


def two_regimes(X, q, gamma):
    return np.hstack([X * (q <= gamma)[:, None], X * (q > gamma)[:, None]])


def loss_profile(y, X, q, tau, grid):
    return np.array([literal.fit(y, two_regimes(X, q, gamma), tau).loss for gamma in grid])


def score_process(y, X, q, tau, grid, marks, densities, rank_scores=None, switching=slice(None)):
    """The statistic at each threshold, and its draws when ``marks`` (rows × draws) replace ψ."""
    psi = literal.fit(y, X, tau).rank_scores if rank_scores is None else rank_scores
    F, values, draws = np.diag(densities), [], []
    for gamma in grid:
        M = X[:, switching] * (q <= gamma)[:, None]
        Z = M - X @ inv(X.T @ F @ X) @ X.T @ F @ M
        form = Z @ inv(Z.T @ Z) @ Z.T / (tau * (1 - tau))
        values.append(psi @ form @ psi)
        draws.append(np.diag(marks.T @ form @ marks))
    return np.array(values), np.array(draws)


def wald_process(y, X, q, tau, grid, marks, densities=None, switching=slice(None)):
    """Galvao et al. (2014), eqs. 2 and 9; without ``densities``, the quotients of 2009, eq. 14."""
    (n, p), s = X.shape, X[:, switching].shape[1]
    R, values, draws = np.hstack([np.zeros((s, p)), np.eye(s)]), [], []
    for gamma in grid:
        Z = np.hstack([X, X[:, switching] * (q <= gamma)[:, None]])
        f = densities
        if densities is None:
            f = literal.quotient_density(y, Z, tau, literal.probability_step(tau, n))
        omega0, omega1 = Z.T @ Z / n, Z.T @ np.diag(f) @ Z / n
        if np.linalg.matrix_rank(omega1, tol=1e-10) < p + s:
            values.append(np.nan)
            draws.append(np.full(marks.shape[1], np.nan))
            continue
        V = tau * (1 - tau) * R @ inv(omega1) @ omega0 @ inv(omega1) @ R.T
        change = R @ literal.fit(y, Z, tau).coef
        values.append(n * change @ inv(V) @ change)
        simulated = R @ inv(omega1) @ Z.T @ marks / math.sqrt(n)
        draws.append(np.diag(simulated.T @ inv(V) @ simulated))
    return np.array(values), np.array(draws)


def least_squares(y, X):
    """Coefficients, residuals and White's covariance."""
    bread = inv(X.T @ X)
    coef = bread @ X.T @ y
    residuals = y - X @ coef
    return coef, residuals, bread @ X.T @ np.diag(residuals**2) @ X @ bread


def hansen_process(y, X, q, grid, normals, switching=None):
    switching = switching or list(range(X.shape[1]))
    s, values, draws = len(switching), [], []
    R = np.hstack([np.eye(s), -np.eye(s), np.zeros((s, X.shape[1] - s))])
    for gamma in grid:
        Z, _ = shared_regimes(X, q, gamma, switching)
        coef, residuals, covariance = least_squares(y, Z)
        weight = inv(R @ covariance @ R.T)
        values.append(R @ coef @ weight @ R @ coef)
        simulated = R @ inv(Z.T @ Z) @ Z.T @ np.diag(residuals) @ normals
        draws.append(np.diag(simulated.T @ weight @ simulated))
    return np.array(values), np.array(draws)


def shared_regimes(X, q, gamma, switching):
    """The design with one column for each shared regressor, and the columns of both regimes."""
    p, s = X.shape[1], len(switching)
    shared = [k for k in range(p) if k not in switching]
    design = np.hstack([two_regimes(X[:, switching], q, gamma), X[:, shared]])
    places = [
        regime * s + switching.index(k) if k in switching else 2 * s + shared.index(k)
        for regime in range(2)
        for k in range(p)
    ]
    return design, places


def lm_process(y, X, q, grid, normals, switching=slice(None)):
    """Hansen (1996): the score of the added columns, over its White variance under the null."""
    _, residuals, _ = least_squares(y, X)
    values, draws = [], []
    for gamma in grid:
        M = X[:, switching] * (q <= gamma)[:, None]
        Z = M - X @ inv(X.T @ X) @ X.T @ M
        scores = np.diag(residuals) @ Z
        form = scores @ inv(scores.T @ scores) @ scores.T
        values.append(form.sum())
        draws.append(np.diag(normals.T @ form @ normals))
    return np.array(values), np.array(draws)
