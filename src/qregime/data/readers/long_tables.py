"""Tables with a row for each date, among titles, footnotes and other tables."""

import re
from dataclasses import dataclass

from qregime.data.read_options import ReadOptions
from qregime.data.readers import headers
from qregime.data.readers.date_columns import is_date_name
from qregime.data.readers.date_labels import parse_label
from qregime.data.readers.dates import not_a_date
from qregime.data.readers.grid import Column, Dates, Grid, Row, Table
from qregime.data.readers.headers import covers, has_numbers
from qregime.data.readers.limits import check_extent
from qregime.data.readers.names import fold
from qregime.data.readers.numbers import holds_numbers, is_missing, is_number
from qregime.data.readers.panels import split_series

_SUMMARY = re.compile(
    r"(?i)\W*(grand )?(total|sum|mean|average|median|min|max|count(?![ry])|source|note)"
)
_ANNUAL = re.compile(r"(?i)annual|year|jahres|moyenne")


@dataclass
class _Block:
    above: list[Row]
    body: list[Row]
    notes: list[str]


def long_tables(grid: Grid, date_at: int, options: ReadOptions) -> list[Table]:
    tables = [_table(grid, block, date_at) for block in _blocks(grid, date_at, options.date_format)]
    tables = [table for table in tables if any(holds_numbers(set(c.cells)) for c in table.columns)]
    for table in tables:
        table.columns = split_series(table.columns, date_at, list(options.where))
    return tables


def _blocks(grid: Grid, date_at: int, date_format: str | None) -> list[_Block]:
    """Runs of dated rows. A header between two of them starts another table."""
    blocks: list[_Block] = []
    pending: list[Row] = []
    for row in grid.rows:
        if parse_label(row.at(date_at), date_format) is None or _is_prose(grid, row, date_at):
            pending.append(row)
            continue
        if not blocks or (pending and _starts_table(pending, blocks[-1], row, date_at)):
            if blocks:
                _leave_out(grid, pending[:1], blocks[-1], date_at, inside=False)
            blocks.append(_Block(pending, [], []))
        else:
            _leave_out(grid, pending, blocks[-1], date_at, inside=True)
        blocks[-1].body.append(row)
        pending = []
    if blocks:
        _leave_out(grid, pending, blocks[-1], date_at, inside=False)
    return blocks


def _is_prose(grid: Grid, row: Row, date_at: int) -> bool:
    """A sentence that begins with a date, in a file that is split at spaces."""
    return (
        grid.separator == " "
        and not has_numbers(row, date_at)
        and (sum(not is_missing(cell) for cell in row.cells) > 3)
    )


def _starts_table(pending: list[Row], block: _Block, first: Row, date_at: int) -> bool:
    if not any(has_numbers(row, date_at) for row in block.body):
        return True
    # A header that is merely repeated, as on each printed page, continues the table.
    if [row.cells for row in pending] == [row.cells for row in block.above[-len(pending) :]]:
        return False
    return any(
        covers(row, [first], date_at)
        and not (has_numbers(row, date_at) or _SUMMARY.match(row.at(date_at)))
        for row in pending[-headers.HEADER_ROWS :]
    )


def _leave_out(grid: Grid, rows: list[Row], block: _Block, date_at: int, *, inside: bool) -> None:
    """Pass over rows without a date, unless one of them looks like an observation."""
    for row in rows:
        cell = row.at(date_at)
        if not has_numbers(row, date_at) or any(row.cells == r.cells for r in block.above):
            continue
        mistyped = len(cell.split()) <= 3 and re.search("[0-9]{2}", cell)
        # Year alone may be the header of another table, whose columns have numbers for names.
        is_annual = _ANNUAL.match(cell) and not is_date_name(cell)
        if not (_SUMMARY.match(cell) or is_annual) and (inside or mistyped):
            raise not_a_date(cell, grid.place(row))
        if len(block.notes) < 5:
            block.notes.append(
                f"{grid.place(row).capitalize()} has no date and was left out: "
                f"{grid.text(row)[:60]!r}."
            )


def _table(grid: Grid, block: _Block, date_at: int) -> Table:
    body = block.body
    # A date alone on the last line says when the file was made.
    if len(body) > 1 and len(body[-1].cells) == 1 and grid.separator.strip(" "):
        body = body[:-1]
    index = headers.header_index(block.above, block.body, date_at)
    header = Row(0, []) if index is None else block.above[index]
    below = block.above[-1:] if index is None else block.above[index + 1 :]
    special = {fold(row.at(date_at)).rstrip(":"): row for row in below}
    stray = [row for row in below if not headers.CODES.fullmatch(row.at(date_at))]
    _leave_out(grid, stray, _Block([], [], block.notes), date_at, inside=False)
    if index is not None and grid.separator:
        header = headers.aligned(grid, header, body, date_at)
    codes = special.get("transform") or special.get("tcode") or Row(0, [])
    units = special.get("units") or special.get("unit") or special.get("") or Row(0, [])
    width = max(len(row.cells) for row in (header, *body))
    check_extent(len(body), len(body) * width)
    dates = Dates([row.at(date_at) for row in body], list(map(grid.place, body)), block.notes)
    columns = []
    for position in range(width):
        cells = [row.at(position) for row in body]
        name = header.at(position)
        if position == date_at or not (name or any(cells)):
            continue
        if not name and position < date_at and _counts_rows(cells):
            continue
        code = codes.at(position).removesuffix(".0")
        columns.append(
            Column(
                name or f"column {position + 1}",
                cells,
                dates,
                position=position,
                units="" if is_number(units.at(position)) else units.at(position),
                transform_code=int(code) if re.fullmatch("[1-7]", code) else None,
            )
        )
    headers.add_headings(grid, block.above, header, columns, date_at)
    return Table(columns, title=headers.title(grid, block.above[:index], header))


def _counts_rows(cells: list[str]) -> bool:
    return all(cell.isdecimal() for cell in cells) and len(set(cells)) == len(cells)
