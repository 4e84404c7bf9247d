"""The specification statistic with the effect of estimation projected out, and its draws."""

from collections.abc import Sequence

import numpy as np

from qregime.core.arrays import Floats
from qregime.core.density import gaussian_densities, residual_bandwidths
from qregime.core.feature_sums import sums_below
from qregime.core.linalg import inverses, whiten
from qregime.core.solver import Problem
from qregime.core.streams import draw_in_chunks
from qregime.core.ties import sign_scores
from qregime.errors import UnsuitableDataError
from qregime.inference.features import Features


def projected_statistics(
    y: Floats, designs: Sequence[Floats], taus: Floats, features: Features, draws: int, seed: int
) -> tuple[Floats, Floats, Floats]:
    """Each quantile's statistic, its draws and its bandwidth.

    ``designs`` holds one full-rank design for all quantiles, or one for each.
    """
    n, edges = y.size, np.cumsum([0, *(design.shape[1] for design in designs)])
    if len(features.values) <= np.diff(edges).max():
        raise UnsuitableDataError(
            "The model has as many coefficients as X has distinct rows, so it cannot be wrong."
        )
    bases = np.hstack([whiten(design)[0] for design in designs])
    # Φ'Pψ = Φ'ψ − projection'·Q'ψ for the projection P, with Q the quantile's part of the bases.
    projection = np.zeros((taus.size, edges[-1], features.values.shape[1]))
    scores, widths = np.empty((taus.size, n)), np.empty(taus.size)
    for j, served in enumerate(np.split(np.arange(taus.size), len(designs))):
        fit, columns = Problem(y, designs[j]).solve(taus[served]), slice(edges[j], edges[j + 1])
        scores[served] = sign_scores(fit, taus[served], True)
        widths[served] = residual_bandwidths(fit.residuals, taus[served])
        densities, Q = gaussian_densities(fit.residuals, widths[served]), bases[:, columns]
        for k, density in zip(served, densities, strict=True):
            inverse, regular = inverses(((Q.T * density) @ Q)[None])
            if not regular.all():
                raise UnsuitableDataError(
                    "Too few rows lie near the fit to estimate its density. "
                    "Use method='subsampling'."
                )
            projection[k, columns] = inverse[0] @ features.sums(Q.T * density)

    def statistics_of(feature_sums: Floats, design_sums: Floats) -> Floats:
        projected = feature_sums - design_sums @ projection
        return np.asarray(np.einsum("kdr,kdr->kd", projected, projected) / n)

    rising, back = np.sort(taus), np.argsort(np.argsort(taus))
    feature_totals, rows = features.sums(np.ones((1, n))), np.arange(n)

    def simulate(generator: np.random.Generator, count: int) -> Floats:
        uniforms = generator.random((n, count))
        below = sums_below(features.values, features.groups, uniforms, rising)[back]
        below -= taus[:, None, None] * feature_totals
        design_below = sums_below(bases, rows, uniforms, rising)[back]
        return statistics_of(below, design_below - taus[:, None, None] * bases.sum(axis=0))

    statistics = statistics_of(features.sums(scores)[:, None], (scores @ bases)[:, None])[:, 0]
    cost = 3e-10 * n * (50 + features.values.shape[1])
    return statistics, draw_in_chunks(simulate, draws, seed, cost), widths
