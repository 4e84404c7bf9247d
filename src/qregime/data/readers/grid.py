"""What the stages of reading pass on: a grid of cells, and the tables found in it."""

from dataclasses import dataclass, field
from typing import NamedTuple


class StoredNumber(str):
    """A cell that the file stores as a number, so that no decimal mark is in doubt."""

    __slots__ = ()


class Row(NamedTuple):
    line: int
    cells: list[str]

    def at(self, position: int) -> str:
        return self.cells[position] if position < len(self.cells) else ""


@dataclass
class Grid:
    """The rows of a text file or sheet that are not empty. A sheet has no separator."""

    rows: list[Row]
    separator: str = ""
    sheet: str = ""
    notes: tuple[str, ...] = ()

    def text(self, row: Row) -> str:
        """A row as prose, for titles and footnotes."""
        joint = ", " if self.separator == "," else " "
        return joint.join(cell for cell in row.cells if cell)

    def place(self, row: Row) -> str:
        return f"line {row.line}" if self.separator else f"row {row.line}"


@dataclass
class Column:
    name: str
    cells: list[str]
    aliases: tuple[str, ...] = ()
    title: str = ""
    units: str = ""
    transform_code: int | None = None


@dataclass
class Table:
    """Dates and columns, still as text. `places` says where each date stands in the file."""

    dates: list[str]
    places: list[str]
    columns: list[Column]
    title: str = ""
    sheet: str = ""
    separator: str = ""
    vintage: str = ""
    # What the publisher is known to use.
    decimal: str | None = None
    missing: tuple[str, ...] = ()
    is_default: bool = False
    notes: list[str] = field(default_factory=list)
