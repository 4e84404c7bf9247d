"""The table of analyses. Each turns a sample and its settings into calls to the library.

The Snakefile imports this, so numerics are loaded only when an analysis runs.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from typing import TYPE_CHECKING, Any

import qregime
from qregime.analyses import settings as options
from qregime.errors import InputError, UnsuitableDataError
from qregime.suggestions import suggest

if TYPE_CHECKING:
    from qregime.analyses.sample import Sample

# An analysis' results by name, not yet computed, so that one that fails stops no other.
Parts = dict[str, Callable[[], Any]]

# Past this many rows, the two tests whose cost grows as n² search this many thresholds.
LONG_SAMPLE, LONG_SAMPLE_GRID = 3000, 200


@dataclass(frozen=True)
class Request:
    """What an analysis is run with: its own settings, and what it takes from the study."""

    settings: Any
    taus: tuple[float, ...]
    draws: int
    seed: int
    # How the regimes are split, for the analyses that need to know.
    split: options.SplitSettings

    @property
    def simulation(self) -> dict[str, Any]:
        return {"draws": self.draws, "seed": self.seed}

    @property
    def limit(self) -> dict[str, Any]:
        """For pivotal limits, whose draws are cheap enough to take more of."""
        return {"draws": max(self.draws, 9999), "seed": self.seed}


def linear(sample: Sample, request: Request) -> Parts:
    own = request.settings
    length = own.block_length or (None if sample.is_time_series else 1)
    return {
        "fit": lambda: qregime.quantile_regression(
            *sample.design(), request.taus, se=own.se, block_length=length, **request.simulation
        )
    }


def threshold(sample: Sample, request: Request) -> Parts:
    own, data = request.settings, sample.split_design(request.split)
    search = {"trim": own.trim, "threshold": own.value, "grid": own.grid}
    parts: Parts = {
        "fit": lambda: qregime.threshold_regression(
            *data, request.taus, se=own.se, level=own.level, **search
        ),
        "least_squares": lambda: qregime.mean_threshold_regression(*data, **search),
    }
    if own.value is not None:
        parts["known"] = lambda: qregime.restriction_test(
            *data, request.taus, threshold=own.value, se=own.se
        )
    return parts


def linearity(sample: Sample, request: Request) -> Parts:
    data, split = sample.split_design(request.split), request.split
    shared = {"trim": split.trim, **request.simulation}
    short_grid = split.grid or (LONG_SAMPLE_GRID if len(data[0]) > LONG_SAMPLE else None)
    test = partial(qregime.threshold_test, *data, request.taus, **shared)
    parts: Parts = {
        "score": partial(test, grid=split.grid),
        "wald_2014": partial(test, method="wald", grid=split.grid),
        "wald_2009": partial(
            test, method="wald", density="quotient", multipliers="gaussian", grid=short_grid
        ),
        "least_squares": partial(qregime.mean_threshold_test, *data, grid=short_grid, **shared),
    }
    return {method: parts[method] for method in request.settings.methods}


def specification(sample: Sample, request: Request) -> Parts:
    own = request.settings
    test = partial(
        qregime.specification_test,
        taus=request.taus,
        standardize=own.standardize,
        weight=own.weight,
    )
    subsampling = partial(test, method="subsampling", subsample_size=own.subsample_size)

    def threshold_model(by_subsampling: bool) -> Any:
        y, X, q = sample.split_design(request.split)
        if by_subsampling and len(y) > LONG_SAMPLE and "methods" not in own.model_fields_set:
            raise UnsuitableDataError(
                "Refitting the threshold model on every subsample is slow for so long a sample. "
                "To run it all the same, list threshold_subsampling under the analysis' methods."
            )
        name = q.columns[0]
        if q.shape[1] > 1:
            name = qregime.threshold_regression(
                y, X, q, request.taus, request.split.trim, se=None
            ).variable
        columns = X.assign(**{name: q[name]})
        model = qregime.threshold_model(
            list(columns).index(name), request.split.trim, is_regressor=name in X
        )
        if not by_subsampling:
            return test(y, columns, model=model, **request.simulation)
        # Two regimes need longer subsamples than one, and each size costs a refit of all.
        size = own.subsample_size or min(max(7 * int(len(y) ** 0.4), 8 * X.shape[1]), len(y) // 2)
        return subsampling(y, columns, model=model, subsample_size=size)

    parts: Parts = {
        "simulation": lambda: test(*sample.design(), **request.simulation),
        "subsampling": lambda: subsampling(*sample.design()),
        "threshold_model": partial(threshold_model, False),
        "threshold_subsampling": partial(threshold_model, True),
    }
    return {method: parts[method] for method in own.methods}


def location_scale(sample: Sample, request: Request) -> Parts:
    y, X = sample.design()
    test = partial(qregime.location_scale_test, y, X, taus=request.taus, **request.limit)

    def with_product(scale: Any, factors: tuple[str, ...]) -> Any:
        product = _regressors(X, factors).prod(axis=1).rename(" × ".join(factors))
        return test(weight=product, scale=scale)

    parts: Parts = {scale: partial(test, scale=scale) for scale in request.settings.methods}
    for scale in request.settings.methods:
        for factors in request.settings.weights:
            parts[f"{scale}: {' x '.join(factors)}"] = partial(with_product, scale, factors)
    return parts


def stability(sample: Sample, request: Request) -> Parts:
    own, (y, X) = request.settings, sample.design()
    tuning = own.model_dump(include={"standardize", "block_length", "bandwidth", "trim"})
    return {
        method: partial(
            qregime.stability_test,
            y,
            X,
            request.taus,
            method,
            **tuning,
            **(request.simulation if method in ("gradient", "coefficient") else request.limit),
        )
        for method in own.methods
    }


def distribution(sample: Sample, request: Request) -> Parts:
    from qregime.inference.distribution_change import supported_regressors

    own, (y, X) = request.settings, sample.design()
    names = own.regressors or tuple(X.columns[1 : 1 + supported_regressors(len(y))])
    if not names:
        raise UnsuitableDataError("The test needs a regressor, and at least 50 rows.")
    x = _regressors(X, names)
    fit = cache(lambda: qregime.local_quantile_regression(y, x, request.taus, order=own.order))

    def test(method: Any) -> Any:
        return qregime.distribution_change_test(
            y,
            x,
            request.taus,
            method,
            block_length=own.block_length,
            smoothing=own.smoothing,
            fit=fit(),
            **(request.simulation if method == "block" else request.limit),
        )

    return {method: partial(test, method) for method in own.methods}


def breaks(sample: Sample, request: Request) -> Parts:
    tuning = request.settings.model_dump(exclude={"taus", "draws"})
    y, X = sample.design()
    return {"fit": partial(qregime.date_breaks, y, X, request.taus, **tuning, **request.limit)}


def _regressors(X: Any, names: tuple[str, ...]) -> Any:
    if unknown := [name for name in names if name not in X]:
        raise InputError(f"There is no regressor {unknown[0]!r}. {suggest(unknown[0], X)}")
    return X[list(names)]


@dataclass(frozen=True)
class Analysis:
    title: str
    settings: type[options.Settings]
    parts: Callable[[Sample, Request], Parts]
    needs_dates: bool = False
    uses_split: bool = False


ANALYSES = {
    "linear": Analysis("Linear quantile model", options.LinearSettings, linear),
    "specification": Analysis(
        "Is the model adequate?", options.SpecificationSettings, specification, uses_split=True
    ),
    "location_scale": Analysis(
        "Do only location and scale change?", options.LocationScaleSettings, location_scale
    ),
    "linearity": Analysis(
        "Is there a threshold?", options.LinearitySettings, linearity, uses_split=True
    ),
    "threshold": Analysis("Threshold model", options.ThresholdSettings, threshold, uses_split=True),
    "stability": Analysis(
        "Do the coefficients change over time?",
        options.StabilitySettings,
        stability,
        needs_dates=True,
    ),
    "distribution": Analysis(
        "Does the conditional distribution change?",
        options.DistributionSettings,
        distribution,
        needs_dates=True,
    ),
    "breaks": Analysis("Break dates", options.BreaksSettings, breaks, needs_dates=True),
}
