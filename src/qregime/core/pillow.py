"""The pivotal limit of CUSUM tests: a Brownian bridge in time and in the quantile at once."""

import math
from functools import lru_cache
from typing import Literal

import numpy as np

from qregime.core.arrays import Floats, floats
from qregime.core.running_sums import walk_bridge
from qregime.core.streams import draw_in_chunks

TIME_STEPS = 100
# A path seen at steps of Δt falls short of its maximum by this times σ√Δt: −ζ(½)/√(2π).
OVERSHOOT = 0.5826


def quantile_bridge(normals: Floats, taus: Floats) -> Floats:
    """Turn standard normals (quantiles first) into a Brownian bridge at ``taus``.

    The normals are used up, from the lowest quantile on, so the order of ``taus`` has no effect.
    """
    bridge = floats(normals)
    walk_bridge(bridge.reshape(1, taus.size, -1), np.sort(taus))
    return bridge[np.argsort(np.argsort(taus))] if (taus[1:] < taus[:-1]).any() else bridge


@lru_cache(maxsize=16)
def pillow_draws(
    functional: Literal["sup", "mean_square", "wald"],
    taus: tuple[float, ...],
    p: int,
    draws: int,
    seed: int,
    trim: float = 0.0,
) -> Floats:
    """A functional over time of p independent such processes B, as quantiles × draws.

    ``sup`` is max ‖B‖∞; ``mean_square`` is ∫‖B‖²; ``wald`` is max ‖B‖² / (π(1 − π)τ(1 − τ)) over
    π from ``trim`` to 1 − trim.
    """
    quantiles = np.array(taus)
    inner = np.linspace(trim, 1 - trim, TIME_STEPS + 1)
    times = inner if functional == "wald" else inner[1:-1]
    step, variances = inner[1] - inner[0], (quantiles * (1 - quantiles))[:, None]

    def simulate(generator: np.random.Generator, count: int) -> Floats:
        normals = generator.standard_normal((times.size, quantiles.size, p, count))
        paths = quantile_bridge(np.moveaxis(quantile_bridge(normals, times), 1, 0), quantiles)
        if functional == "sup":
            highest = np.abs(paths).max(axis=(1, 2))
            return np.asarray(highest + OVERSHOOT * np.sqrt(step * variances))
        squares = np.einsum("ktpd,ktpd->ktd", paths, paths)
        if functional == "mean_square":
            return np.asarray(squares.sum(axis=1) * step)
        norms = np.sqrt(squares / variances[:, None]) + OVERSHOOT * math.sqrt(step)
        return np.asarray((norms**2 / (times * (1 - times))[:, None]).max(axis=1))

    return draw_in_chunks(simulate, draws, seed, 1e-8 * TIME_STEPS * quantiles.size * p)


def bridge_pvalue(statistic: Floats, p: int) -> Floats:
    """P(max ‖B‖∞ > statistic) for p independent standard Brownian bridges."""
    from scipy.special import kolmogorov

    with np.errstate(divide="ignore"):
        return np.asarray(-np.expm1(p * np.log1p(-kolmogorov(statistic))))


def bridge_critical_value(level: float, p: int) -> float:
    from scipy.special import kolmogi

    return float(kolmogi(1 - (1 - level) ** (1 / p)))
