"""The settings of each analysis, as written under a study's `analyses`."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _distinct(values: tuple[Any, ...]) -> tuple[Any, ...]:
    if len(set(values)) < len(values):
        raise ValueError("a value is listed twice; give each once")
    return values


# One value stands for a list of one.
OneOrMore = (BeforeValidator(_listed), AfterValidator(_distinct))
Count = Annotated[int, Field(ge=1, strict=True)]
Lag = Annotated[int, Field(ge=0, strict=True)]
Share = Annotated[float, Field(gt=0, lt=1)]
Trim = Annotated[float, Field(gt=0, lt=0.5)]
Taus = Annotated[tuple[Share, ...], Field(min_length=1), *OneOrMore]
Counts = Annotated[tuple[Count, ...], Field(min_length=1), *OneOrMore]
# With fewer draws no test could reject at 5%.
Draws = Annotated[int, Field(ge=19, le=10_000_000, strict=True)]


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", coerce_numbers_to_str=True)


class Settings(Section):
    taus: Taus | None = Field(default=None, description="Quantiles, if not the study's.")
    draws: Draws | None = Field(default=None, description="Draws, if not the study's.")


class LinearSettings(Settings):
    se: Literal["ker", "nid", "bootstrap"] = Field(default="ker", description="Standard errors.")
    block_length: Count | None = Field(
        default=None, description="For the bootstrap. Default ⌈n^(1/3)⌉; 1 in a cross-section."
    )


class SplitSettings(Settings):
    variable: str | None = Field(
        default=None,
        description="The series or column that splits the regimes. Default: y, or the first of x "
        "where y has no lags.",
    )
    delay: Annotated[tuple[Lag, ...], Field(min_length=1), *OneOrMore] | None = Field(
        default=None,
        description="Its lag, or a list of lags to search. Default: 1 for y, 0 for another.",
    )
    trim: Trim = Field(default=0.15, description="The least share of rows in a regime.")
    grid: Annotated[int, Field(ge=2)] | tuple[float, ...] | None = Field(
        default=None, description="How many thresholds to try, or which. Default: every one."
    )


class ThresholdSettings(SplitSettings):
    value: float | None = Field(
        default=None, description="A known threshold; equal regimes are then tested at it."
    )
    se: Literal["ker", "nid"] = Field(default="ker", description="Standard errors.")
    level: Share = Field(default=0.95, description="Of the threshold's interval.")


class LinearitySettings(SplitSettings):
    methods: Annotated[
        tuple[Literal["score", "wald_2014", "wald_2009", "least_squares"], ...], *OneOrMore
    ] = Field(
        default=("score", "wald_2014", "wald_2009", "least_squares"),
        min_length=1,
        description="The tests to run. The findings rest on the first.",
    )


class SpecificationSettings(Settings):
    methods: Annotated[
        tuple[
            Literal["simulation", "subsampling", "threshold_model", "threshold_subsampling"], ...
        ],
        *OneOrMore,
    ] = Field(
        default=("simulation", "subsampling", "threshold_model", "threshold_subsampling"),
        min_length=1,
        description="The tests to run. The last two test the fitted threshold model, by simulation "
        "and by subsampling.",
    )
    standardize: bool = Field(default=True, description="false gives the published statistic.")
    weight: Literal["exponential", "indicator"] = Field(
        default="exponential", description="The weight function."
    )
    subsample_size: Counts | None = Field(
        default=None, description="One size or several. Default k·⌊n^(2/5)⌋, k = 3 to 7."
    )


class LocationScaleSettings(Settings):
    methods: Annotated[tuple[Literal["constant", "linear", "exponential"], ...], *OneOrMore] = (
        Field(
            default=("constant", "linear"), min_length=1, description="The forms of scale to test."
        )
    )
    weights: tuple[Annotated[tuple[str, ...], Field(min_length=2)], ...] = Field(
        default=(),
        description="Products of regressors, such as [[female, dep]], each tested on its own as "
        "well as all squares and products together.",
    )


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


class DistributionSettings(Settings):
    methods: Annotated[tuple[Literal["block", "pivotal"], ...], *OneOrMore] = Field(
        default=("block", "pivotal"), min_length=1, description="The p-values to compute."
    )
    regressors: Annotated[tuple[str, ...], Field(min_length=1), *OneOrMore] | None = Field(
        default=None,
        description="Which to condition on, such as [lag1]. Default: as many of the first as the "
        "sample supports.",
    )
    order: Lag = Field(default=1, description="The degree of the local polynomial.")
    smoothing: float = Field(default=0.0, ge=0, description="λ, in y's units.")
    block_length: Count | None = Field(
        default=None, description="Default: from the scores' dependence."
    )


class BreaksSettings(Settings):
    n_breaks: Lag | None = Field(default=None, description="Default: by sequential tests.")
    max_breaks: Count = Field(default=5, description="The most that those tests may find.")
    trim: Trim = Field(default=0.15, description="The least share of rows in a regime.")
    significance: Share = Field(default=0.05, description="Of each sequential test.")
    level: Share = Field(default=0.95, description="Of the dates' intervals.")
