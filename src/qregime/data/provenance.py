"""Words for how old a stored copy is. The launcher loads this: keep it light."""

from collections.abc import Iterable, Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from qregime.data.acquire import stored_record
from qregime.data.spec import SeriesSpec
from qregime.data.store import RawRecord

REFRESH_HINT = "To download today's data again, add --refresh; the earlier copy is kept."
_NAMES_SHOWN = 6


def describe_copy(record: RawRecord | Mapping[str, Any]) -> str:
    """Its vintage and, for a download, the time: "vintage 2026-03-06, fetched 2026-03-06 …"."""
    facts = record.to_dict() if isinstance(record, RawRecord) else record
    vintage = f"vintage {facts['vintage']}" if facts["vintage"] else "vintage not stated"
    # When a local file was first read says nothing about its age.
    if facts.get("retrieved") and facts["origin"].startswith(("http://", "https://")):
        return f"{vintage}, fetched {_minute(facts['retrieved'])}"
    return vintage


def reuse_notice(specs: Iterable[SeriesSpec], release: str, store: Path) -> str | None:
    """What to say before a run on current data that will take some of them from the store."""
    following = (spec for spec in specs if spec.effective_release(release) == release)
    records = [record for spec in following if (record := stored_record(spec, release, store))]
    if not records:
        return None
    names = list(dict.fromkeys(record.id for record in records))
    listed = ", ".join(names[:_NAMES_SHOWN])
    if len(names) > _NAMES_SHOWN:
        listed += f" and {len(names) - _NAMES_SHOWN} more"
    first, *later = sorted({_minute(record.retrieved) for record in records})
    when = f"from {first} to {later[-1]}" if later else first
    copies = "copy" if len(records) == 1 else "copies"
    return f"Using the stored {copies} of {listed}, fetched {when}. {REFRESH_HINT}"


def _minute(retrieved: str) -> str:
    return f"{datetime.fromisoformat(retrieved).astimezone(UTC):%Y-%m-%d %H:%M} UTC"
