"""The battery on many samples at once: the series of a screen, or the vintages of a study."""

import math
from collections.abc import Callable, Mapping
from datetime import date
from pathlib import Path
from typing import Any

import pandas as pd

from qregime.analyses.outcomes import WHOLE, run_leads
from qregime.analyses.rows import QUANTITY_COLUMNS, Quantity, headline_quantities
from qregime.analyses.sample import time_series_sample
from qregime.config.models import Model, RealTime, Screen, Study
from qregime.data.acquire import acquire, load_raw
from qregime.data.cleaning import CleanSeries, clean
from qregime.data.readers import read_columns, read_vintages
from qregime.data.series import RawSeries
from qregime.data.spec import Endpoints, SeriesSpec
from qregime.errors import DataError, DownloadError, QRegimeError
from qregime.inference.multiplicity import false_discovery_rates

# For each member, its series by name; or the reason why it has none.
Members = dict[str, dict[str, CleanSeries] | str]
# The members, and where their data came from.
Gathered = tuple[Members, list[dict[str, Any]]]
SCREENED = "y"


def _or_reason(make: Callable[..., dict[str, CleanSeries]], *arguments: Any) -> Any:
    try:
        return make(*arguments)
    except DownloadError as error:
        from qregime.data.client import RefusedError

        # An outage stops the run: saved as a series' reason, it would never be tried again.
        if not isinstance(error, RefusedError):
            raise
        return str(error)
    except QRegimeError as error:
        return str(error)


def _require_any(members: Members) -> None:
    if all(isinstance(member, str) for member in members.values()):
        raise DataError(f"None of the series could be read. {next(iter(members.values()), '')}")


def screen_members(screen: Screen, release: str, store: Path, endpoints: Endpoints) -> Gathered:
    sources: list[dict[str, Any]] = []
    specs = screen.series_specs()

    def downloaded(spec: SeriesSpec) -> dict[str, CleanSeries]:
        record = acquire(spec, release, store, endpoints)
        sources.append(record.to_dict())
        return {SCREENED: clean(load_raw(record, spec, store), spec)}

    def column(raw: RawSeries | DataError) -> dict[str, CleanSeries]:
        if isinstance(raw, DataError):
            raise raw
        coded = raw.transform_code is not None and "transform" not in specs[0].model_fields_set
        return {
            SCREENED: clean(
                raw, specs[0].model_copy(update={"transform": "fred_md"} if coded else {})
            )
        }

    if screen.fred is None:
        record = acquire(specs[0], release, store, endpoints)
        sources.append(record.to_dict())
        columns = read_columns((store / record.files[0]).read_bytes(), record.id, specs[0])
        members = {name: _or_reason(column, raw) for name, raw in columns.items()}
    else:
        members = {spec.identifier: _or_reason(downloaded, spec) for spec in specs}
    _require_any(members)
    return members, sources


def vintage_members(
    entry: RealTime, series: Mapping[str, SeriesSpec], store: Path, endpoints: Endpoints
) -> Gathered:
    sources: list[dict[str, Any]] = []

    def as_of(vintage: date) -> dict[str, CleanSeries]:
        cleaned = {}
        for name, own in series.items():
            spec = own.model_copy(update={"vintage": vintage})
            record = acquire(spec, vintage.isoformat(), store, endpoints)
            sources.append(record.to_dict())
            cleaned[name] = clean(load_raw(record, spec, store), spec)
        return cleaned

    def column(values: pd.Series) -> dict[str, CleanSeries]:
        ((name, spec),) = series.items()
        return {name: clean(RawSeries(values, name), spec)}

    if entry.vintages:
        # A vintage that is missing would misdate the first detection, so it stops the run.
        return {day.isoformat(): as_of(day) for day in sorted(entry.vintages)}, sources
    record = acquire(SeriesSpec(file=entry.file), "bundled", store, endpoints)
    matrix = read_vintages((store / record.files[0]).read_bytes(), record.id, entry.options)
    members = {f"{day:%Y-%m-%d}": _or_reason(column, matrix[day]) for day in matrix.columns}
    _require_any(members)
    return members, [record.to_dict()]


def screen_study(screen: Screen) -> Study:
    return Study.model_construct(
        y=SCREENED, **{key: getattr(screen, key) for key in Model.model_fields}
    )


def screen_draws(screen: Screen, count: int) -> int:
    """Enough draws for the least p-value to pass the false discovery bound on its own."""
    return max(screen.draws, math.ceil(count / screen.false_discovery_rate))


def run_members(study: Study, members: Members, seed: int, least_draws: int = 0) -> pd.DataFrame:
    """`headline_quantities` of each member, with its sample's size, span and warnings."""
    from tqdm import tqdm

    rows: list[tuple[Any, ...]] = []
    for name, series in tqdm(members.items(), leave=False, delay=5, disable=None):
        try:
            found = _member_rows(study, series, seed, least_draws)
        except Exception as error:
            # Even a fault of ours in one series must not cost the results of all the others.
            fault = f"This is a fault in qregime: {type(error).__name__}: "
            reason = f"{'' if isinstance(error, QRegimeError) else fault}{error}"
            found = [("sample", WHOLE, *Quantity("skipped", label=reason))]
        rows += [(name, *row) for row in found]
    return pd.DataFrame(rows, columns=["member", *QUANTITY_COLUMNS])


def _member_rows(
    study: Study, series: Mapping[str, CleanSeries] | str, seed: int, least_draws: int
) -> list[tuple[Any, ...]]:
    if isinstance(series, str):
        raise DataError(series)
    sample = time_series_sample(study, series)
    transform = ("sample", WHOLE, *Quantity("transform", label=series[study.y].transform))
    return [transform, *headline_quantities(sample, run_leads(study, sample, seed, least_draws))]


def joint_pvalues(quantities: pd.DataFrame) -> pd.DataFrame:
    """Members × analyses, in their first order."""
    joint = quantities[(quantities["kind"] == "pvalue") & quantities["tau"].isna()]
    table = joint.pivot_table(index="member", columns="analysis", values="value")
    return table.reindex(index=quantities["member"].unique(), columns=joint["analysis"].unique())


def joint_qvalues(quantities: pd.DataFrame) -> pd.DataFrame:
    pvalues = joint_pvalues(quantities)
    return pvalues.assign(**{str(k): false_discovery_rates(p) for k, p in pvalues.items()})
