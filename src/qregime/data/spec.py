"""The `series` and `endpoints` entries of the config. The Snakefile loads this: keep it light."""

import math
import re
from datetime import date
from pathlib import Path
from typing import Any, Literal, Self
from urllib.parse import urlsplit

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from qregime.data.periods import period_bounds
from qregime.data.read_options import ReadOptions

Source = Literal["fred", "bea", "file", "french"]
Transform = Literal[
    "level",
    "log",
    "diff",
    "log_diff",
    "pct_change",
    "annualized_growth",
    "yoy_growth",
    "diff2",
    "log_diff2",
    "pct_change_diff",
    "fred_md",
]

_SOURCES: tuple[Source, ...] = ("fred", "bea", "file", "french")
# Identifiers become parts of addresses and of file names.
_IDENTIFIER = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,99}")


class Endpoints(BaseModel):
    """Base addresses of the services, for mirrors and tests."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    fred: str = Field(default="https://fred.stlouisfed.org", description="FRED's current data.")
    alfred: str = Field(
        default="https://alfred.stlouisfed.org", description="Dated vintages, without a key."
    )
    fred_api: str = Field(
        default="https://api.stlouisfed.org", description="Dated vintages, with FRED_API_KEY."
    )
    bea: str = Field(default="https://apps.bea.gov", description="BEA's flat files and its API.")
    french: str = Field(
        default="https://mba.tuck.dartmouth.edu", description="Ken French's data library."
    )

    @field_validator("*")
    @classmethod
    def _base_address(cls, address: str) -> str:
        parts = urlsplit(address)
        if parts.scheme not in ("http", "https") or not parts.hostname:
            raise ValueError("write a base address such as http://127.0.0.1:8000")
        if "@" in parts.netloc or parts.query or parts.fragment:
            raise ValueError("a base address is printed in reports: leave out passwords and ?...")
        return address.rstrip("/")


class SeriesSpec(ReadOptions):
    """Where a series comes from, and how it is cleaned."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    fred: str | None = Field(default=None, description="A FRED series id, such as PAYEMS.")
    bea: str | None = Field(default=None, description="A NIPA series code, such as A191RX.")
    file: str | None = Field(
        default=None, description="A file of your own. {release} stands for the release's name."
    )
    french: str | None = Field(
        default=None, description="A dataset of Ken French's library, such as 6_Portfolios_2x3."
    )
    vintage: date | Literal["bundled"] | None = Field(
        default=None, description="A date, or bundled: the data to use whatever the release."
    )
    frequency: Literal["D", "B", "W", "M", "Q", "A"] | None = Field(
        default=None,
        description="Convert to this lower frequency. For bea, the one to download (default Q).",
    )
    aggregate: Literal["mean", "last", "sum"] = Field(
        default="mean", description="How observations are combined into a longer period."
    )
    transform: Transform = Field(
        default="level", description="What is analysed. Growth rates are in percent."
    )
    scale: float = Field(default=1.0, description="A multiplier, applied after the transform.")
    exclude: tuple[tuple[str, str], ...] = Field(
        default=(), description="Periods to leave out: a list of periods or [from, to] ranges."
    )
    gaps: Literal["drop", "error", "skip"] = Field(
        default="drop",
        description="Missing periods: drop the rows that need them, stop with an error, or "
        "(daily data only) skip them as days on which the market was closed.",
    )
    title: str | None = Field(default=None, description="The series' name in reports.")
    units: str | None = Field(default=None, description="Its units, before the transform.")
    recessions: bool | None = Field(
        default=None, description="Shade NBER recessions. Default: yes, except for a file."
    )

    @field_validator("fred", "bea", "french")
    @classmethod
    def _identifier(cls, value: str | None, info: Any) -> str | None:
        if value is None:
            return None
        if not _IDENTIFIER.fullmatch(value):
            raise ValueError(f"{value!r} is not an id: use only letters, digits, _ and -")
        return value if info.field_name == "french" else value.upper()

    @field_validator("file", mode="before")
    @classmethod
    def _path_as_text(cls, value: Any) -> Any:
        if value == "":
            raise ValueError("give the file's path")
        return str(value) if isinstance(value, Path) else value

    @field_validator("vintage", mode="before")
    @classmethod
    def _vintage(cls, value: Any) -> Any:
        if value is None or value == "bundled" or isinstance(value, date):
            return value
        try:
            return date.fromisoformat(str(value))
        except ValueError:
            raise ValueError(f"{value!r} is not a vintage: write YYYY-MM-DD or bundled") from None

    @field_validator("scale")
    @classmethod
    def _scale(cls, value: float) -> float:
        if value == 0 or not math.isfinite(value):
            raise ValueError("scale must be a finite number other than 0")
        return value

    @field_validator("exclude", mode="before")
    @classmethod
    def _ranges(cls, value: Any) -> tuple[tuple[str, str], ...]:
        if value is None:
            return ()
        ranges = []
        for entry in value if isinstance(value, list | tuple) else [value]:
            ends = entry if isinstance(entry, list | tuple) else [entry]
            if len(ends) not in (1, 2):
                raise ValueError(f"{entry!r} is neither a period nor a [from, to] range")
            if period_bounds(ends[0])[0] > period_bounds(ends[-1])[1]:
                raise ValueError(f"the range from {ends[0]} to {ends[-1]} ends before it starts")
            ranges.append((str(ends[0])[:10], str(ends[-1])[:10]))
        return tuple(ranges)

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        given = [source for source in _SOURCES if getattr(self, source) is not None]
        if len(given) != 1:
            found = f", not {' and '.join(given)}" if given else ""
            raise ValueError(f"give exactly one of fred, bea, file and french{found}")
        if self.source in ("fred", "bea"):
            for name, field in ReadOptions.model_fields.items():
                unused = name != "frequency" and (self.source, name) != ("bea", "table")
                if unused and getattr(self, name) != field.get_default(call_default_factory=True):
                    raise ValueError(f"{name} is for files; remove it from a {self.source} series")
            if self.transform == "fred_md":
                raise ValueError("transform fred_md needs a FRED-MD or FRED-QD file; name another")
        if self.bea and self.frequency not in (None, "M", "Q", "A"):
            raise ValueError("BEA publishes frequency M, Q or A")
        return self

    @property
    def source(self) -> Source:
        """Which of fred, bea, file and french is set."""
        return next(source for source in _SOURCES if getattr(self, source) is not None)

    @property
    def identifier(self) -> str:
        """The id, code, path or dataset name."""
        return str(getattr(self, self.source))

    @property
    def shades_recessions(self) -> bool:
        """`recessions`, with its default: a user's file need not be about the United States."""
        return self.source != "file" if self.recessions is None else self.recessions

    def effective_release(self, release: str) -> str:
        """The release that this series is taken from: its pinned vintage, if it has one."""
        return release if self.vintage is None else str(self.vintage)

    def file_path(self, release: str) -> Path | None:
        """The user's file for this release, or None for a download."""
        if self.file is None:
            return None
        return Path(self.file.replace("{release}", self.effective_release(release))).expanduser()
