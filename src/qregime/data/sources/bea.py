"""BEA's national accounts: the flat files, or the API when a key is set."""

import csv
import re
from dataclasses import replace
from datetime import date
from pathlib import Path

from qregime.data import replies
from qregime.data.client import Client, Patience, RefusedError, Service, api_key, public_address
from qregime.data.periods import FREQUENCY_NAMES
from qregime.data.spec import Endpoints
from qregime.data.store import RawRecord, keep, read_objects, remember
from qregime.errors import DataError, DownloadError

PRODUCER = "U.S. Bureau of Economic Analysis"
_FILES = Service("BEA", "bea")
# BEA allows 100 requests a minute.
_API = Service("the BEA API", "bea", 0.65, "BEA_API_KEY")
_FIX = "Check the series code, and set frequency to one that BEA publishes it at (M, Q or A)."
# The API is asked for a table. These spare the commonest series a look-up in the register.
_GDP_TABLES = {"A191RL": "T10101", "A191RC": "T10105", "A191RX": "T10106"}


def download(
    code: str,
    frequency: str,
    table: str | None,
    vintage: date,
    store: Path,
    endpoints: Endpoints,
    patience: Patience,
) -> RawRecord:
    """The series today; for an earlier date, out of a flat file that was stored then."""
    client = Client(_FILES, f"{code} ({FREQUENCY_NAMES[frequency]})", _FIX, store, patience)
    if api_key(_API.key_variable) and vintage == date.today():
        table = table or _table_of(code, client, vintage, endpoints)
        return _from_api(code, frequency, table, vintage, replace(client, service=_API), endpoints)

    record, content = _flat_file(f"NipaData{frequency}", client, vintage, endpoints)
    if replies.parse_bea_flat_file(content, code).isna().all():
        raise client.error(f"NipaData{frequency}.txt has no such series")
    try:
        entry = _register_entry(code, client, vintage, endpoints)
    except DownloadError:
        # The numbers are whole without a title and units.
        entry = {}
    # The register gives the scale as a negative power: -6 for millions.
    power = entry.get("DefaultScale", "").lstrip("-")
    units = replies.bea_units(
        entry.get("MetricName", ""),
        entry.get("CalculationType", ""),
        int(power) if power.isdigit() else 0,
    )
    return replace(record, id=code, title=entry.get("SeriesLabel", ""), units=units)


def _flat_file(
    name: str, client: Client, vintage: date, endpoints: Endpoints
) -> tuple[RawRecord, bytes]:
    """One of BEA's text files, fetched once a release however many series need it."""

    def fetch() -> RawRecord:
        if vintage != date.today():
            raise client.error(
                f"BEA serves no old vintages, and none of {vintage} is stored",
                "Use the series' FRED id (GDPC1 for real GDP), or --config release=latest.",
            )
        url = f"{endpoints.bea}/national/Release/TXT/{name}.txt"
        about = {"id": name, "origin": url, "vintage": str(vintage), "producer": PRODUCER}
        content = client.get(url, check=_check_flat_file)
        return keep(client.store, [content], ".txt", source="bea", **about)

    record = remember(client.store, f"{vintage}/bea-files/{name}", fetch)
    return record, read_objects(record, client.store)[0]


def _check_flat_file(content: bytes) -> None:
    if not re.match(rb'(\xef\xbb\xbf)?"?%?SeriesCode', content):
        raise DataError("it is not a NIPA flat file")
    if b"SeriesLabel" in content[:40]:
        return
    last = content[content.rfind(b"\n") + 1 :]
    # Values are quoted, so a whole last line ends in a quotation mark or a line break.
    if last and not (last.endswith(b'"') and last.count(b'"') % 2 == 0):
        raise DataError("it is cut off")


def _register_entry(
    code: str, client: Client, vintage: date, endpoints: Endpoints
) -> dict[str, str]:
    """The series' label, units and tables. A mirror need not have the register."""
    try:
        _, content = _flat_file("SeriesRegister", client, vintage, endpoints)
    except RefusedError:
        return {}
    rows = csv.reader(replies.decode(content).splitlines())
    header = next(rows)
    return next((dict(zip(header, row, strict=False)) for row in rows if row[:1] == [code]), {})


def _table_of(code: str, client: Client, vintage: date, endpoints: Endpoints) -> str:
    if code in _GDP_TABLES:
        return _GDP_TABLES[code]
    lines = _register_entry(code, client, vintage, endpoints).get("TableId:LineNo", "")
    if match := re.search(r"\b(T\d{5}[A-Z]?):", lines):
        return match[1]
    raise client.error(
        "BEA's register lists it in no NIPA table",
        "Check the series code, name its table (table: T10106), or unset BEA_API_KEY.",
    )


def _from_api(
    code: str, frequency: str, table: str, vintage: date, client: Client, endpoints: Endpoints
) -> RawRecord:
    def check(content: bytes) -> None:
        frame = replies.reply_frame(replies.load_reply(content), code)
        if frame.attrs.get("frequency") != frequency:
            raise client.error(f"table {table} came at another frequency")
        if code not in frame or frame[code].isna().all():
            raise client.error(f"table {table} has no such series")

    url = f"{endpoints.bea}/api/data/"
    params = {
        "UserID": api_key(_API.key_variable),
        "method": "GetData",
        "datasetname": "NIPA",
        "TableName": table,
        "Frequency": frequency,
        "Year": "X",
        "ResultFormat": "json",
    }
    content = client.get(url, params, check)
    described = replies.parse_json_reply(content, code).attrs
    return keep(
        client.store,
        [content],
        ".json",
        source="bea_api",
        id=code,
        origin=public_address(url, params),
        vintage=str(vintage),
        producer=PRODUCER,
        title=described["titles"][code],
        units=described["units"][code],
    )
