"""How often the 95% intervals for a threshold and for a break date hold the true one."""

import numpy as np
from numpy.random import Generator

import qregime
from qregime.core.arrays import Floats
from qregime.core.inputs import DECILES
from qregime.replication.galvao2009 import designs as galvao2009
from qregime.replication.galvao2014 import designs as galvao2014
from qregime.simulation.experiment import Outcomes
from qregime.simulation.recursions import BURN_IN, autoregression, first_order_sample, iterate

JUMPS = {"small_jump": 0.5, "large_jump": 1.5}
SHIFTS = {"small_shift": 0.5, "large_shift": 1.0, "moderation": 0.0}


def coverage(generator: Generator, design: str, n: int) -> Outcomes:
    if design in SHIFTS:
        return _break_date(generator, design, n)
    series = threshold_series(generator, design, n)
    # The scale's switch leaves the median alone, so it has no threshold there.
    taus = (0.25, 0.9) if design == "switching_scale" else (0.5, 0.9)
    fit = qregime.threshold_regression(*first_order_sample(series), taus, se=None)
    covers = (fit.interval[:, 0] <= 0) & (fit.interval[:, 1] >= 0)
    return {f"τ = {tau:g}": float(hit) for tau, hit in zip(taus, covers, strict=True)}


def threshold_series(generator: Generator, design: str, n: int) -> Floats:
    """A series whose quantiles have their threshold at zero."""
    if design == "kink":
        return galvao2014.series(generator, n, *galvao2014.MODELS[2])
    if design == "switching_scale":
        # Its errors are symmetric, so their change of sign at 1 leaves the quantiles alone.
        return galvao2009.switching_series(generator, n)

    def step(last: float, shock: float) -> float:
        return 0.5 * last + JUMPS[design] * (0.5 - (last > 0)) + shock

    return iterate(step, generator.standard_normal(BURN_IN + n + 1))[BURN_IN:]


def _break_date(generator: Generator, design: str, n: int) -> Outcomes:
    truth = n // 2
    after = np.arange(-BURN_IN, n + 1) > truth
    scale = np.where(after, 0.5 if design == "moderation" else 1.0, 1.0)
    shocks = SHIFTS[design] * after + scale * generator.standard_normal(after.size)
    y, X, _ = first_order_sample(autoregression(0.5, shocks)[BURN_IN:])
    outcomes = {}
    for name, taus in (("deciles", DECILES), ("τ = 0.8", (0.8,))):
        lower, upper = qregime.date_breaks(y, X, taus, n_breaks=1).intervals[0]
        outcomes[name] = float(lower <= truth <= upper)
    return outcomes
