"""From a series' entry in the config to its bytes in the raw store, and back out of it.

The network modules are imported only when something has to be downloaded.
"""

import re
from dataclasses import replace
from datetime import date
from pathlib import Path, PurePath
from typing import TYPE_CHECKING

import pandas as pd

from qregime.data import replies
from qregime.data.bundled import bundled_catalog, bundled_file
from qregime.data.series import RawSeries
from qregime.data.spec import Endpoints, SeriesSpec
from qregime.data.store import RawRecord, keep, read_objects, remember, sha256_of
from qregime.errors import ConfigError, DataError

if TYPE_CHECKING:
    from qregime.data.client import Patience

__all__ = ["RawRecord", "acquire", "fetch_pinned", "load_raw"]


def acquire(
    spec: SeriesSpec,
    release: str,
    store: Path,
    endpoints: Endpoints,
    *,
    patience: "Patience | None" = None,
) -> RawRecord:
    """Put the series' bytes for a release into the store, unless they are there already.

    ``release`` is ``bundled`` or an ISO date: today's for current data, an earlier one for a
    vintage. A vintage pinned in ``spec`` takes its place.
    """
    vintage = _release_date(spec.effective_release(release))
    if path := spec.file_path(release):
        return _acquire_file(path, vintage, store)
    if vintage is None:
        return _acquire_bundled(spec, store)

    name = f"{spec.bea}-{spec.frequency or 'Q'}" if spec.bea else spec.identifier
    key = f"{vintage}/{spec.source}/{name}"
    return remember(store, key, lambda: _download(spec, vintage, store, endpoints, patience))


def _release_date(release: str) -> date | None:
    try:
        return None if release == "bundled" else date.fromisoformat(release)
    except ValueError:
        raise ConfigError(f"{release!r} is not a release: write bundled or YYYY-MM-DD.") from None


def _download(
    spec: SeriesSpec, vintage: date, store: Path, endpoints: Endpoints, patience: "Patience | None"
) -> RawRecord:
    from qregime.data.client import Patience
    from qregime.data.sources import bea, fred, french

    if vintage > date.today():
        raise ConfigError(
            f"The vintage {vintage} of {spec.identifier} lies in the future. "
            "Choose an earlier date, or --config release=latest."
        )
    where = vintage, store, endpoints, patience or Patience()
    if spec.bea:
        table = None if spec.table is None else str(spec.table)
        return bea.download(spec.bea, spec.frequency or "Q", table, *where)
    return (fred if spec.fred else french).download(spec.identifier, *where)


def _acquire_bundled(spec: SeriesSpec, store: Path) -> RawRecord:
    catalog = bundled_catalog()
    path = bundled_file(spec.fred) if spec.fred else None
    if path is None:
        fix = (
            "Remove its `vintage: bundled` and run with --config release=latest"
            if spec.vintage
            else "Run with --config release=latest"
        )
        raise DataError(
            f"{spec.identifier} is not among the bundled series ({', '.join(catalog)}). "
            f"{fix} to download it, or pin its `vintage` to a date."
        )
    about = dict(catalog[spec.identifier])
    content = path.read_bytes()
    if sha256_of(content) != about.pop("sha256"):
        raise DataError(
            f"{path} is not the file that qregime ships. Restore it, and give your own data "
            "with the `file` setting."
        )
    return _keep_local(store, content, path, source="bundled", id=spec.identifier, **about)


def _acquire_file(path: Path, vintage: date | None, store: Path) -> RawRecord:
    from qregime.data.readers import read_file

    about = {"id": path.name, "origin": str(path), "vintage": str(vintage or "")}
    return _keep_local(store, read_file(path), path, source="file", **about)


def _keep_local(store: Path, content: bytes, path: Path, **about: str) -> RawRecord:
    """Local files are read on every run, and recorded the first time that a version is seen."""
    suffix = path.suffix.lower() if re.fullmatch(r"\.[A-Za-z0-9]{1,8}", path.suffix) else ""
    record = keep(store, [content], suffix, **about)
    version = sha256_of(repr(replace(record, retrieved="")).encode())
    return remember(store, f"local/{version}", lambda: record)


def load_raw(record: RawRecord, spec: SeriesSpec, store: Path) -> RawSeries:
    """Parse a stored series, after checking its sha256. Never touches the network."""
    contents = read_objects(record, store)
    if record.source in ("file", "french"):
        return _read_with_options(contents[0], record, spec)
    try:
        values = _parse_reply(contents, record)
    except DataError as error:
        raise DataError(f"Cannot read the stored copy of {record.id}: {error}.") from None
    return RawSeries(
        values.rename(record.id), record.id, record.title, record.units, record.vintage
    )


def _read_with_options(content: bytes, record: RawRecord, spec: SeriesSpec) -> RawSeries:
    from qregime.data.readers import read_series

    if record.source == "french":
        series = read_series(replies.unzip_reply(content), f"{record.id}.csv", spec)
        return replace(series, vintage=series.vintage or record.vintage)
    as_of = date.fromisoformat(record.vintage) if record.vintage else None
    return read_series(content, PurePath(record.id).name, spec, as_of=as_of)


def _parse_reply(contents: list[bytes], record: RawRecord) -> pd.Series:
    if record.source in ("bundled", "fred"):
        return replies.parse_fred_csv(contents[0]).iloc[:, 0]
    if record.source == "alfred":
        frame = replies.parse_fred_csv(contents[0])
        vintage = date.fromisoformat(record.vintage)
        return frame[replies.vintage_column(list(frame.columns), record.id, vintage)]
    if record.source == "fred_api":
        pages = map(replies.load_reply, contents)
        rows = [row for page in pages for row in page.get("observations", [])]
        return replies.reply_frame({"observations": rows}, record.id).iloc[:, 0]
    if record.source == "bea":
        return replies.parse_bea_flat_file(contents[0], record.id)
    if record.source == "bea_api":
        return replies.reply_frame(replies.load_reply(contents[0]), record.id)[record.id]
    raise DataError(f"its source {record.source!r} needs a newer qregime")


def fetch_pinned(url: str, sha256: str, store: Path, *, patience: "Patience | None" = None) -> Path:
    """The stored copy of a file whose checksum is known, downloaded if need be."""
    sha256 = sha256.lower()
    if not re.fullmatch("[0-9a-f]{64}", sha256):
        raise ConfigError(f"{sha256!r} is not a sha256: it has 64 hexadecimal digits.")
    path = store / "objects" / sha256
    if path.is_file() and sha256_of(path.read_bytes()) == sha256:
        return path

    from qregime.data.client import Client, Patience, Service

    fix = "Check the address, or give the path of a local copy."
    name = url.rpartition("/")[2]
    client = Client(Service(url, "pinned"), name, fix, store, patience or Patience())
    content = client.get(url)
    if sha256_of(content) != sha256:
        raise client.error(f"its sha256 is {sha256_of(content)}, not the pinned {sha256}")
    about = {"source": "pinned", "id": name, "origin": url, "vintage": ""}
    record = keep(store, [content], "", **about)
    remember(store, f"pinned/{sha256}", lambda: record)
    return path
