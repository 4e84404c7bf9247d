"""The thresholds and both regimes' coefficients, as rows."""

from collections.abc import Iterator

from qregime.analyses.quantities import Quantity, quantities_of
from qregime.models.threshold import ThresholdFit


def quantities(fit: ThresholdFit) -> Iterator[Quantity]:
    for tau, threshold in zip(fit.taus, fit.threshold, strict=True):
        yield Quantity("threshold", "threshold", tau, threshold)
    yield from quantities_of(fit)
