"""Words for how old a stored copy is."""

from collections.abc import Iterable, Mapping
from datetime import UTC, date, datetime
from typing import Any

from qregime.data.store import RawRecord

REFRESH_HINT = "To download today's data again, add --refresh; the earlier copy is kept."


def describe_copy(record: RawRecord | Mapping[str, Any]) -> str:
    """Its vintage and, for a download, the time: "vintage 2026-03-06, fetched 2026-03-06 …"."""
    facts = record.to_dict() if isinstance(record, RawRecord) else record
    vintage = f"vintage {facts['vintage']}" if facts["vintage"] else "vintage not stated"
    # When a local file was first read says nothing about its age.
    if _is_download(facts):
        return f"{vintage}, fetched {_minute(facts['retrieved'])}"
    return vintage


def fetch_notice(records: Iterable[Mapping[str, Any]], release: str) -> str:
    """When the release's current data were downloaded, since newer ones may be out by now."""
    current = [record for record in records if _was_current(record, release)]
    if not current:
        return ""
    first, *later = sorted({_minute(record["retrieved"]) for record in current})
    when = f"from {first} to {later[-1]}" if later else first
    return f"The data were fetched {when}. {REFRESH_HINT}"


def _was_current(record: Mapping[str, Any], release: str) -> bool:
    if record["vintage"] != release or not _is_download(record):
        return False
    # The time is in UTC, and the release is a local date.
    fetched = datetime.fromisoformat(record["retrieved"]).date()
    return abs((fetched - date.fromisoformat(release)).days) <= 1


def _is_download(record: Mapping[str, Any]) -> bool:
    return bool(record.get("retrieved")) and record["origin"].startswith(("http://", "https://"))


def _minute(retrieved: str) -> str:
    return f"{datetime.fromisoformat(retrieved).astimezone(UTC):%Y-%m-%d %H:%M} UTC"
