"""Find the tables in a grid, and add what their publisher's headings say."""

import datetime as dt
import re
from contextlib import suppress

from qregime.data.read_options import ReadOptions
from qregime.data.readers import date_columns
from qregime.data.readers.date_labels import parse_label
from qregime.data.readers.grid import Grid, Table
from qregime.data.readers.long_tables import long_tables
from qregime.data.readers.wide_tables import wide_table
from qregime.errors import DataError

_FRENCH = re.compile(r"(CRSP|Bloomberg) database|Kenneth R\. French|indicated by -99\.99")
_PUBLISHED = re.compile(
    r"(?:Last Updated:|Data Updated:|Last Revised on:|Data published),? "
    r"([0-9]{4}-[0-9]{2}-[0-9]{2}|[A-Z][a-z]+ [0-9]{1,2}, [0-9]{4})"
)
_FRED_FIELD = re.compile(r"^(Title|Series ID|Units):,? (.+)$", re.MULTILINE)


def find_tables(grids: list[Grid], options: ReadOptions) -> list[Table]:
    tables = []
    for grid in _holding(grids, options.date_column):
        try:
            found = _tables_in(grid, options)
        except DataError as error:
            if len(grids) == 1:
                raise
            raise DataError(
                f"sheet {grid.sheet!r}: {error} If the data are on another sheet, set `sheet`."
            ) from None
        for table in found:
            table.sheet, table.separator = grid.sheet, grid.separator
            table.notes += grid.notes
            _add_headings(table, grid)
            tables.append(table)
    _add_fred_descriptions(tables, grids)
    return tables


def _holding(grids: list[Grid], date_column: str | None) -> list[Grid]:
    """The sheets that have the named column of dates, or all if none has it."""
    holding = []
    for grid in grids:
        with suppress(DataError):
            if date_column is not None:
                date_columns.named_date_columns(grid, date_column)
            holding.append(grid)
    return holding or grids


def _tables_in(grid: Grid, options: ReadOptions) -> list[Table]:
    """Try the layouts from the most to the least telling."""
    date_format = options.date_format
    if options.date_column is not None:
        header, positions = date_columns.named_date_columns(grid, options.date_column)
        if len(positions) > 1:
            grid = date_columns.join_date_columns(grid, header, positions)
        return long_tables(grid, positions[0], date_format)
    if (position := date_columns.plain_date_column(grid, date_format)) is not None:
        return long_tables(grid, position, date_format)
    if split := date_columns.split_date_columns(grid):
        joined = date_columns.join_date_columns(grid, *split)
        return long_tables(joined, split[1][0], date_format)
    if table := wide_table(grid):
        return [table]
    if stacked := date_columns.stack_calendar(grid):
        return long_tables(stacked, 0, date_format)
    if (position := date_columns.numeric_date_column(grid)) is not None:
        return long_tables(grid, position, date_format)
    return []


def _add_headings(table: Table, grid: Grid) -> None:
    text = "\n".join(grid.text(row)[:300] for row in grid.rows[:30] + grid.rows[-2:])
    if _FRENCH.search(text):
        table.missing, table.is_default = ("-99.99", "-999"), True
    if "Bureau of Economic Analysis" in text or "Last Revised on" in text:
        table.decimal = "." if grid.separator in ("", ",") else None
    table.vintage = _published(text)
    fields = dict(_FRED_FIELD.findall(text))
    if "Series ID" in fields and len(table.columns) == 1:
        column = table.columns[0]
        column.name, column.aliases = fields["Series ID"], (column.name,)
        column.title, column.units = fields.get("Title", ""), fields.get("Units", "")


def _add_fred_descriptions(tables: list[Table], grids: list[Grid]) -> None:
    """FRED's workbooks describe each series in a row above the data, or on a README sheet."""
    for grid in grids:
        if grid.rows[0].at(0) != "FRED Graph Observations":
            continue
        described = {row.at(0): row for row in grid.rows[:100]}
        for table in tables:
            table.title = table.sheet
            for column in table.columns:
                if row := described.get(column.name):
                    column.title = row.at(1)
                    table.vintage = max(table.vintage, _published(row.at(2)))


def _published(text: str) -> str:
    if (match := _PUBLISHED.search(text)) and (label := parse_label(match[1])):
        try:
            return dt.date(*label[1:]).isoformat()
        except ValueError:
            pass
    return ""
