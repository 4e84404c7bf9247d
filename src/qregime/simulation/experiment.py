"""What a Monte Carlo experiment is. The Snakefile imports this, so it loads no numerics."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Any, TypeAlias

if TYPE_CHECKING:
    from numpy.random import Generator

Outcomes: TypeAlias = Mapping[str, float]
Replicate: TypeAlias = "Callable[[Generator], Outcomes]"


@dataclass(frozen=True)
class Experiment:
    """One design, repeated. Each outcome of ``replicate`` is averaged over the replications.

    ``name`` selects the random streams, so renaming an experiment changes its numbers.
    ``seconds`` is the rough cost of one replication, and only decides the sharding. An outcome
    that a replication leaves out, or gives as NaN, is averaged over the other replications.
    """

    name: str
    replications: int
    seconds: float
    replicate: Replicate


def deferred(function: str, /, **arguments: Any) -> Replicate:
    """``function(generator, **arguments)``, for a ``"module.function"`` of this package.

    The module is imported at the first replication, so that planning does not wait for numpy.
    """
    module, name = function.rsplit(".", 1)

    def replicate(generator: Generator) -> Outcomes:
        found: Callable[..., Outcomes] = getattr(import_module(f"{__package__}.{module}"), name)
        return found(generator, **arguments)

    return replicate
