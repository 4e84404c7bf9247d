"""The experiments behind the papers' tables and figures. Listing them loads no numerics.

An experiment's name starts with its paper's key. Its outcomes are named ``TABLE/CELL``, as in
``data/published``, or ``figure N/SERIES/X`` for a point of a figure.
"""

from collections.abc import Iterator
from itertools import product
from typing import Any

from qregime.deferred import deferred
from qregime.simulation.experiment import Experiment

BREAK_SIZES = ((1, 0), (2, 0), (0, 1), (0, 2), (1, 1), (2, 2))
# Wu and Zhou's text gives neither the jumps of their figures nor the number of replications.
JUMPS = (0.0, 0.1, 0.2, 0.3, 0.4, 0.6, 0.8, 1.0)
FIGURE_REPLICATIONS = 500


def experiments() -> list[Experiment]:
    return [*_galvao2009(), *_galvao2014(), *_escanciano2006(), *_su2009(), *_wu2014()]


def _experiment(
    function: str, replications: int, milliseconds: float, **arguments: Any
) -> Experiment:
    name = " ".join([function.replace(".", " "), *(f"{k}={v}" for k, v in arguments.items())])
    replicate = deferred(f"qregime.replication.{function.replace('.', '.designs:')}", **arguments)
    return Experiment(name, replications, milliseconds / 1000, replicate)


def _galvao2009() -> Iterator[Experiment]:
    for table in (1, 2):
        yield _experiment("galvao2009.linearity", 500, 80, table=table)
    yield _experiment("galvao2009.estimation", 500, 16)


def _galvao2014() -> Iterator[Experiment]:
    for model, n in product((1, 2, 3, 4), (250, 500, 1000)):
        yield _experiment("galvao2014.size_and_power", 1000, 9 + n / 30, model=model, n=n)
    for c in range(6):
        yield _experiment("galvao2014.local_power", 1000, 17, c=c)


def _escanciano2006() -> Iterator[Experiment]:
    for dgp, c, n in product((1, 2), (0.0, 0.1, 0.2, 0.3), (100, 300)):
        yield _experiment("escanciano2006.specification", 1000, 5 + n / 18, dgp=dgp, c=c, n=n)


def _su2009() -> Iterator[Experiment]:
    for n, dgp in product((100, 200, 400), (1, 2, 3)):
        yield _experiment("su2009.level", 500 if n == 400 else 1000, 9 + n / 33, n=n, dgp=dgp)
        yield _experiment("su2009.misspecified", 1000, 11, n=n, dgp=dgp)
    for dgp, pi, (d1, d2) in product((1, 2, 3), (0.25, 0.5), BREAK_SIZES):
        yield _experiment("su2009.power", 500, 14, dgp=dgp, pi=pi, d1=d1, d2=d2)
    for n, (d1, d2) in product((100, 200), ((0, 0), *BREAK_SIZES)):
        yield _experiment("su2009.linear", 1000, 9 + n / 30, n=n, d1=d1, d2=d2)


def _wu2014() -> Iterator[Experiment]:
    for model, tau, n in product(("I", "II", "III", "IV"), (0.5, 0.75, 0.9), (300, 600)):
        yield _experiment("wu2014.size", 2000, n / 10, model=model, tau=tau, n=n)
    for model, jump in product(("I", "II", "III", "IV"), JUMPS):
        cost = 29 if model == "I" else 12
        yield _experiment("wu2014.power", FIGURE_REPLICATIONS, cost, model=model, jump=jump)
