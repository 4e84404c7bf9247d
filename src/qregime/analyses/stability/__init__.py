"""Wu and Zhou's and Qu's tests of constant coefficients."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field

import qregime
from qregime.analyses.base import Analysis, Parts, Request
from qregime.analyses.settings import Settings
from qregime.deferred import deferred
from qregime.setting_types import Count, OneOrMore, Trim

if TYPE_CHECKING:
    from qregime.analyses.sample import Sample


class StabilitySettings(Settings):
    methods: Annotated[
        tuple[Literal["gradient", "coefficient", "sq", "dq", "dw"], ...], *OneOrMore
    ] = Field(
        default=("gradient", "coefficient", "sq", "dq", "dw"),
        min_length=1,
        description="The tests to run. The findings rest on the first.",
    )
    standardize: bool = Field(default=True, description="false gives the published norms.")
    block_length: Count | Literal["min-volatility"] | None = Field(
        default=None, description="Wu and Zhou's m. Default: from the scores' dependence."
    )
    bandwidth: (
        Literal["hall-sheather", "bofinger", "min-volatility"] | Annotated[float, Field(gt=0)]
    ) = Field(default="hall-sheather", description="Their c(n): a rule, or a width in y's units.")
    trim: Trim = Field(default=0.15, description="For dw: the share left out at either end.")


def run(sample: Sample, request: Request) -> Parts:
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


def calibrated(request: Request) -> Iterator[str]:
    if request.settings.at_defaults("standardize", "block_length", "bandwidth"):
        yield "gradient"


ANALYSIS = Analysis(
    "Do the coefficients change over time?",
    "Stability",
    run,
    StabilitySettings,
    deferred("qregime.analyses.stability.presentation:StabilityPresentation"),
    calibrated=calibrated,
    supports="diagnosis",
    needs_dates=True,
)
