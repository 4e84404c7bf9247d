"""The readers: bytes to a grid, the grid to tables, and one table to dated numbers."""

import datetime as dt
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pandas as pd

from qregime.data.frequency import detect_frequency, period_starts
from qregime.data.read_options import ReadOptions
from qregime.data.readers.choosing import choose_column, choose_table, holds_numbers, listing
from qregime.data.readers.dates import parse_dates
from qregime.data.readers.grid import Column, Grid, Table
from qregime.data.readers.layouts import find_tables
from qregime.data.readers.limits import check_size
from qregime.data.readers.numbers import choose_decimal, parse_numbers
from qregime.data.readers.records import records_frame
from qregime.data.readers.service_replies import reply_table
from qregime.data.readers.text import text_grid
from qregime.data.readers.vintages import choose_vintage, split_vintage, vintages_of
from qregime.data.readers.workbooks import is_workbook, unpack, workbook_grids
from qregime.data.series import RawSeries
from qregime.errors import DataError

_DETECT = ReadOptions()


def read_series(
    content: bytes, name: str, options: ReadOptions = _DETECT, *, as_of: dt.date | None = None
) -> RawSeries:
    """Read one series from a file's bytes. `name` is the file's name, for messages.

    Where the columns are vintages, `as_of` picks the last one on or before that day.
    """
    with _naming(name):
        table = _table(content, name, options)
        column = choose_vintage(table, options.column, as_of)
        series = _series(table, column, *_index(table, options), options)
    notes = list(series.notes)
    if options.column is None and len(table.columns) > 1 and not split_vintage(column.name):
        others = listing([other.name for other in table.columns if other is not column], 5)
        notes.append(f"Column {column.name!r} was read, since {others} held no numbers.")
    if as_of is not None and series.vintage > as_of.isoformat():
        notes.append(f"The file was published on {series.vintage}, after {as_of}.")
    return replace(series, notes=tuple(notes))


def read_columns(
    content: bytes, name: str, options: ReadOptions = _DETECT
) -> dict[str, RawSeries | DataError]:
    """Read every column, or only `options.column`. One that is unreadable gives its error."""
    with _naming(name):
        table = _table(content, name, options)
        index, notes = _index(table, options)
        columns = table.columns
        if options.column is not None:
            columns = [choose_column(columns, options.column)]
    found: dict[str, RawSeries | DataError] = {}
    for column in columns:
        try:
            with _naming(name):
                found[column.name] = _series(table, column, index, notes, options)
        except DataError as error:
            found[column.name] = error
    return found


def read_vintages(content: bytes, name: str, options: ReadOptions = _DETECT) -> pd.DataFrame:
    """Read all vintages of a series: a row for each period, a column for each vintage date."""
    with _naming(name):
        table = _table(content, name, options)
        vintages = vintages_of(table, options.column)
        if not vintages:
            of = f" of {options.column!r}" if options.column else ""
            raise DataError(
                f"no vintages{of} were found. Their columns must be named like GDPC1_20140915 "
                "(ALFRED) or ROUTPUT65Q4 (Philadelphia Fed), and `column` like GDPC1, if it is set."
            )
        index, _ = _index(table, options)
        values = [_values(table, column, options)[0] for column in vintages.values()]
    days = pd.DatetimeIndex(list(vintages), name="vintage").as_unit(index.unit)
    return pd.DataFrame(np.column_stack(values), index=index, columns=days).sort_index()


def read_records(content: bytes, name: str, options: ReadOptions = _DETECT) -> pd.DataFrame:
    """Read a table without dates. Columns of numbers become floats; the others stay text."""
    with _naming(name):
        check_size(len(content))
        return records_frame(_grids(unpack(content), options), options)


@contextmanager
def _naming(name: str) -> Iterator[None]:
    try:
        yield
    except DataError as error:
        if str(error).startswith(f"Cannot read {name}:"):
            raise
        raise DataError(f"{name}: {error}") from None


def _grids(content: bytes, options: ReadOptions) -> list[Grid]:
    if is_workbook(content):
        return workbook_grids(content, options.sheet)
    return [text_grid(content, options)]


def _table(content: bytes, name: str, options: ReadOptions) -> Table:
    check_size(len(content))
    content = unpack(content)
    if table := reply_table(content, name, options.column):
        return table
    grids = _grids(content, options)
    tables = find_tables(grids, options)
    if not tables:
        grid = max(grids, key=lambda grid: len(grid.rows))
        row = grid.rows[len(grid.rows) // 2]
        fitting = f" that fit {options.date_format!r}" if options.date_format else ""
        raise DataError(
            f"no rows with dates{fitting} and numbers were found; {grid.place(row)} reads "
            f"{grid.text(row)[:60]!r}. If there are some, set `date_column`, `date_format` or "
            "`separator`."
        )
    return choose_table(tables, options)


def _index(table: Table, options: ReadOptions) -> tuple[pd.DatetimeIndex, list[str]]:
    """The period starts, in the file's order."""
    dates, notes = parse_dates(table.dates, table.places, options)
    index = pd.DatetimeIndex(np.array(dates, dtype="datetime64[us]"), name="date")
    if len(index) < 2:
        return index, notes
    ordered = index.sort_values()
    starts = period_starts(ordered, detect_frequency(ordered))
    return starts[ordered.get_indexer(index)].rename("date"), notes


def _values(table: Table, column: Column, options: ReadOptions) -> tuple[np.ndarray, list[str]]:
    neighbours = (cell for other in table.columns for cell in other.cells)
    try:
        decimal = options.decimal or choose_decimal(
            column.cells, neighbours, table.separator, table.decimal
        )
        return parse_numbers(column.cells, table.places, decimal, options.missing + table.missing)
    except DataError as error:
        raise DataError(f"column {column.name!r}: {error}") from None


def _series(
    table: Table, column: Column, index: pd.DatetimeIndex, notes: list[str], options: ReadOptions
) -> RawSeries:
    if not holds_numbers(column):
        raise DataError(f"column {column.name!r} holds no numbers. Set `column` to another.")
    numbers, remarks = _values(table, column, options)
    values = pd.Series(numbers, index=index, name=column.name).sort_index()
    if values.isna().all():
        raise DataError(f"column {column.name!r} has only missing values. Set `column` to another.")
    vintage = table.vintage
    if split := split_vintage(column.name):
        vintage = split[1].isoformat()
        # The periods after a vintage's last one were not missing then: they were still to come.
        values = values.loc[values.first_valid_index() : values.last_valid_index()]
    return RawSeries(
        values,
        column.name,
        title=column.title or (f"{column.name}: {table.title}" if table.is_default else ""),
        units=column.units,
        vintage=vintage,
        transform_code=column.transform_code,
        notes=(*table.notes, *notes, *remarks),
    )
