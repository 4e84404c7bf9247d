"""The number of breaks, by Oka and Qu's (2011) tests of l breaks against l + 1."""

import math
from collections import Counter

import numpy as np

from qregime.core.arrays import Ints
from qregime.core.density import require_noise
from qregime.core.pillow import bridge_pvalue, pillow_draws
from qregime.models.break_intervals import likelihood_dates
from qregime.models.break_regimes import Regimes
from qregime.models.partitions import Partitions
from qregime.models.subgradient import subgradient_paths

Test = tuple[float, float]


def add_breaks(
    search: Partitions, regimes: Regimes, most: int, significance: float, draws: int, seed: int
) -> tuple[Regimes, list[Test]]:
    """Add one break at a time until a test accepts. Returns each test's statistic and p-value."""
    require_noise(regimes.residuals)
    data, taus, switches, tests = regimes.data, regimes.taus, regimes.switches, []
    while True:
        test = _test_one_more(regimes, search.cuts, draws, seed)
        if test[1] <= significance:
            # A break that the trimming holds back leaves some rows in the wrong regime, and the
            # test would take them for another break, again and again.
            freed = _freed(search, regimes, significance)
            if freed is not regimes:
                again = _test_one_more(freed, search.cuts, draws, seed)
                test = again if again[1] > significance else test
        tests.append(test)
        count = regimes.breaks.size
        more = search.best(count + 1) if test[1] <= significance and count < most else None
        if more is None:
            return regimes, tests
        regimes = Regimes(data, taus, more, switches)


def _freed(search: Partitions, regimes: Regimes, significance: float) -> Regimes:
    """With each break moved that clearly belongs beyond the trimming."""
    for k in range(regimes.breaks.size):
        dates = likelihood_dates(search, regimes, k, 1 - significance)
        if dates.beyond and dates.is_displaced:
            regimes = regimes.moved(k, dates.beyond)
    return regimes


def _test_one_more(regimes: Regimes, cuts: Ints, draws: int, seed: int) -> Test:
    """The largest statistic over the regimes, which are independent in the limit; its p-value."""
    taus, largest, widths = regimes.taus, 0.0, []
    ends_a_period = np.zeros(regimes.data.y.size, bool)
    ends_a_period[cuts - 1] = True
    for rows, X, scores in regimes.switching_scores():
        paths = subgradient_paths(X, scores)[:, ends_a_period[rows]]
        largest = max(largest, paths.max(initial=0.0))
        widths.append(X.shape[1])
    if taus.size == 1:
        statistic = largest / np.sqrt(taus * (1 - taus))
        return float(statistic[0]), float(bridge_pvalue(statistic, sum(widths))[0])

    def pvalue_of_one(p: int) -> float:
        null = pillow_draws("sup", tuple(taus), p, draws, seed).max(axis=0)
        return (1 + (null >= largest).sum()) / (1 + draws)  # type: ignore[no-any-return]

    accepts = math.prod((1 - pvalue_of_one(p)) ** count for p, count in Counter(widths).items())
    return float(largest), float(1 - accepts)
