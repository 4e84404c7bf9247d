"""The raw store: bytes under their own sha256, and records of where they came from."""

import hashlib
from collections.abc import Callable
from dataclasses import asdict, dataclass, fields
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Self

from qregime.data.locks import locked
from qregime.errors import DataError
from qregime.storage import load_json, save_json, write_atomically


@dataclass(frozen=True)
class RawRecord:
    """The provenance of one series, and where its bytes are kept."""

    # bundled, fred, alfred, fred_api, bea, bea_api, french or file.
    source: str
    id: str
    # An address without keys, or a path.
    origin: str
    retrieved: str
    # Of the files' contents, one after the other.
    sha256: str
    vintage: str
    # Relative to the store, with forward slashes.
    files: tuple[str, ...]
    producer: str = ""
    title: str = ""
    units: str = ""

    def to_dict(self) -> dict[str, Any]:
        """The record as plain JSON values."""
        return {**asdict(self), "files": list(self.files)}

    @classmethod
    def from_dict(cls, content: dict[str, Any]) -> Self:
        """The reverse of `to_dict`. Keys that this version does not know are ignored."""
        known = {field.name for field in fields(cls)}
        values = {name: value for name, value in content.items() if name in known}
        return cls(**{**values, "files": tuple(content["files"])})


def sha256_of(content: bytes) -> str:
    """The hexadecimal checksum."""
    return hashlib.sha256(content).hexdigest()


def put_object(store: Path, content: bytes, suffix: str) -> str:
    """Keep ``content``, and return its path in the store."""
    relative = f"objects/{sha256_of(content)}{suffix}"
    path = store / relative
    # The name fixes the content, so writing again can only repair a damaged copy.
    if not path.is_file() or path.read_bytes() != content:
        write_atomically(path, content)
    return relative


def keep(store: Path, contents: list[bytes], suffix: str, **provenance: str) -> RawRecord:
    """Keep the replies that make up one download, and describe them."""
    return RawRecord(
        retrieved=datetime.now(UTC).isoformat(timespec="seconds"),
        sha256=sha256_of(b"".join(contents)),
        files=tuple(put_object(store, content, suffix) for content in contents),
        **provenance,
    )


def remember(store: Path, key: str, make: Callable[[], RawRecord]) -> RawRecord:
    """The record filed under ``key``. The first job to ask makes it, while the others wait."""
    path = store / "records" / f"{key}.json"
    if not path.is_file():
        with locked(store / "locks" / sha256_of(key.encode())[:32]):
            if not path.is_file():
                save_json(path, "raw", make().to_dict())
    try:
        return RawRecord.from_dict(load_json(path, "raw"))
    except (KeyError, TypeError):
        raise DataError(f"{path} is damaged. Move it away and run again.") from None


def read_objects(record: RawRecord, store: Path) -> list[bytes]:
    """A record's bytes, after checking that they are still the ones that were stored."""
    paths = [store / name for name in record.files]
    contents = [path.read_bytes() for path in paths if path.is_file()]
    if len(contents) == len(paths) and sha256_of(b"".join(contents)) == record.sha256:
        return contents
    problem = "missing" if len(contents) < len(paths) else "damaged (its sha256 has changed)"
    fix = (
        "run again with --forceall"
        if record.source in ("bundled", "file")
        else f"move its record out of {store / 'records' / record.vintage} and run again with "
        "--forceall"
    )
    raise DataError(
        f"The stored copy of {record.id}, {', '.join(map(str, paths))}, is {problem}. "
        f"Restore it from a backup, or {fix}."
    )
