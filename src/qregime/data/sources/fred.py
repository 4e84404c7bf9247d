"""FRED: current data through pandas-datareader, vintages through ALFRED or the FRED API."""

from datetime import date
from pathlib import Path
from typing import Any

from qregime.data import replies
from qregime.data.bundled import bundled_catalog
from qregime.data.client import Client, Patience, Service, api_key, public_address
from qregime.data.sources.datareader import read_through
from qregime.data.spec import Endpoints
from qregime.data.store import RawRecord, keep
from qregime.errors import DataError

# The St. Louis Fed allows two requests a second.
_FRED = Service("FRED", "fred", 0.55)
_ALFRED = Service("ALFRED", "fred", 0.55)
_API = Service("the FRED API", "fred", 0.55, "FRED_API_KEY")
_PAGE_ROWS = 100_000


def download(
    series_id: str, vintage: date, store: Path, endpoints: Endpoints, patience: Patience
) -> RawRecord:
    """The series as it stood on ``vintage``; today means current data."""
    # Units are not copied from the catalog: base years change.
    known = bundled_catalog().get(series_id, {})
    about = {
        "id": series_id,
        "vintage": str(vintage),
        "title": known.get("title", ""),
        "producer": known.get("producer", f"See FRED's page for {series_id}"),
    }
    if vintage == date.today():
        client = Client(_FRED, series_id, "Check the series id on FRED.", store, patience)
        return _current(series_id, client, endpoints, about)

    what = f"{series_id} as of {vintage}"
    fix = "Check the series id, and that ALFRED has a vintage of it that early."
    if api_key(_API.key_variable):
        client = Client(_API, what, fix, store, patience)
        return _from_api(series_id, vintage, client, endpoints, about)
    client = Client(_ALFRED, what, fix, store, patience)
    return _from_alfred(series_id, vintage, client, endpoints, about)


def _current(
    series_id: str, client: Client, endpoints: Endpoints, about: dict[str, str]
) -> RawRecord:
    from pandas_datareader.fred import FredReader

    def check(content: bytes) -> None:
        frame = replies.parse_fred_csv(content)
        if [column.upper() for column in frame.columns] != [series_id]:
            raise client.error(f"it sent {', '.join(frame.columns)[:80]} instead")
        if frame.isna().to_numpy().all():
            raise DataError("it holds no observations")

    url, content = read_through(FredReader, series_id, endpoints.fred, client, check)
    return keep(client.store, [content], ".csv", source="fred", origin=url, **about)


def _from_alfred(
    series_id: str, vintage: date, client: Client, endpoints: Endpoints, about: dict[str, str]
) -> RawRecord:
    def check(content: bytes) -> None:
        frame = replies.parse_fred_csv(content)
        try:
            column = replies.vintage_column(list(frame.columns), series_id, vintage)
        except DataError as error:
            raise client.error(f"the reply was refused because {error}") from None
        if frame[column].isna().all():
            raise client.error("that vintage holds no observations")

    url = f"{endpoints.alfred}/graph/alfredgraph.csv"
    params = {"id": series_id, "vintage_date": str(vintage)}
    content = client.get(url, params, check)
    origin = public_address(url, params)
    return keep(client.store, [content], ".csv", source="alfred", origin=origin, **about)


def _from_api(
    series_id: str, vintage: date, client: Client, endpoints: Endpoints, about: dict[str, str]
) -> RawRecord:
    day = str(vintage)
    params = {
        "series_id": series_id,
        "realtime_start": day,
        "realtime_end": day,
        "file_type": "json",
        "api_key": api_key(_API.key_variable),
    }
    url = f"{endpoints.fred_api}/fred/series/observations"
    pages: list[bytes] = []
    rows: list[Any] = []

    def check_page(content: bytes) -> None:
        page = replies.load_reply(content)
        if not isinstance(page.get("observations"), list) or not isinstance(page.get("count"), int):
            raise DataError("it holds no observations")
        if not str(page.get("realtime_start")) <= day <= str(page.get("realtime_end")):
            raise client.error(f"it sent the vintage {page.get('realtime_start')} instead")
        if page["count"] == 0:
            raise client.error("that vintage holds no observations")
        if page.get("offset", 0) != len(rows) or not page["observations"]:
            raise DataError(f"it is not the page that starts at row {len(rows)}")
        if len(replies.reply_frame({**page, "count": 0}, series_id).columns) > 1:
            raise client.error("it sent several vintages at once")

    while True:
        paging = {"limit": str(_PAGE_ROWS), "offset": str(len(rows))}
        pages.append(client.get(url, {**params, **paging}, check_page))
        page = replies.load_reply(pages[-1])
        rows += page["observations"]
        if len(rows) >= page["count"]:
            break

    description = client.get(f"{endpoints.fred_api}/fred/series", params, _description)
    about = {**about, **_description(description)}
    origin = public_address(url, params)
    contents = [*pages, description]
    return keep(client.store, contents, ".json", source="fred_api", origin=origin, **about)


def _description(content: bytes) -> dict[str, str]:
    try:
        series = replies.load_reply(content)["seriess"][0]
        return {"title": str(series["title"]), "units": str(series["units"])}
    except (KeyError, IndexError, TypeError):
        raise DataError("it does not describe the series") from None
