"""Tables with a row for each date, among titles, footnotes and other tables."""

import re
from dataclasses import dataclass

from qregime.data.readers.choosing import fold, holds_numbers, make_names_unique
from qregime.data.readers.date_columns import is_date_name, too_many_fields
from qregime.data.readers.date_labels import is_plain_date, parse_label
from qregime.data.readers.dates import not_a_date
from qregime.data.readers.grid import Column, Grid, Row, Table
from qregime.data.readers.limits import check_extent
from qregime.data.readers.numbers import is_missing, is_number
from qregime.errors import DataError

_SUMMARY = re.compile(r"(?i)\W*(grand )?(total|sum|mean|average|median|min|max|count|source|note)")
_UNITS = re.compile(r"(?i)units?:?")
_CODES = re.compile(r"(?i)(transform|tcode|factors):?")
_HEADER_ROWS = 12


@dataclass
class _Block:
    above: list[Row]
    body: list[Row]
    notes: list[str]


def long_tables(grid: Grid, date_at: int, date_format: str | None) -> list[Table]:
    blocks = _blocks(grid, date_at, date_format)
    tables = [_table(grid, block, date_at) for block in blocks]
    return [table for table in tables if any(map(holds_numbers, table.columns))]


def _values(row: Row, date_at: int) -> list[str]:
    return row.cells[:date_at] + row.cells[date_at + 1 :]


def _has_numbers(row: Row, date_at: int) -> bool:
    return any(map(is_number, _values(row, date_at)))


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
        and not _has_numbers(row, date_at)
        and (sum(not is_missing(cell) for cell in row.cells) > 3)
    )


def _starts_table(pending: list[Row], block: _Block, first: Row, date_at: int) -> bool:
    if not any(_has_numbers(row, date_at) for row in block.body):
        return True
    # A header that is merely repeated, as on each printed page, continues the table.
    if [row.cells for row in pending] == [row.cells for row in block.above[-len(pending) :]]:
        return False
    return any(
        _covers(row, [first], date_at)
        and not (_has_numbers(row, date_at) or _SUMMARY.match(row.at(date_at)))
        for row in pending[-3:]
    )


def _covers(row: Row, body: list[Row], date_at: int) -> bool:
    """Whether a row names most of the columns that hold numbers."""
    used = {p for r in body[:50] for p, c in enumerate(r.cells) if p != date_at and is_number(c)}
    named = sum(not is_missing(row.at(position)) for position in used)
    return named > 0 and 2 * named >= len(used)


def _leave_out(grid: Grid, rows: list[Row], block: _Block, date_at: int, *, inside: bool) -> None:
    """Pass over rows without a date, unless one of them looks like an observation."""
    for row in rows:
        cell = row.at(date_at)
        if not _has_numbers(row, date_at) or any(row.cells == r.cells for r in block.above):
            continue
        mistyped = len(cell.split()) <= 3 and re.search("[0-9]{2}", cell)
        if not _SUMMARY.match(cell) and (inside or mistyped):
            raise not_a_date(cell, grid.place(row))
        if len(block.notes) < 5:
            block.notes.append(
                f"{grid.place(row).capitalize()} has no date and was left out: "
                f"{grid.text(row)[:60]!r}."
            )


def _header_index(block: _Block, date_at: int) -> int | None:
    above = block.above
    near = range(len(above) - 1, max(-1, len(above) - 1 - _HEADER_ROWS), -1)
    for index in near:
        row = above[index]
        names = [cell for cell in _values(row, date_at) if cell and not is_plain_date(cell)]
        fits = index == near[0] or _covers(row, block.body, date_at)
        if is_date_name(row.at(date_at)) and names and fits:
            return index
    candidates: list[int] = []
    for index in near:
        row, cell = above[index], above[index].at(date_at)
        if _CODES.fullmatch(cell) or _UNITS.fullmatch(cell):
            continue
        if not _covers(row, block.body, date_at):
            if candidates or any(_values(row, date_at)):
                break
        elif not (_has_numbers(row, date_at) and re.search("[0-9]{2}", cell)):
            candidates.append(index)
    if not candidates:
        return None
    if len(candidates) > 1:
        # A row of units has nothing above the dates, unlike the row of names right above it.
        lower, upper = above[candidates[0]], above[candidates[1]]
        filled = [bool(cell) for cell in _values(lower, date_at)]
        is_units = upper.line + 1 == lower.line and upper.at(date_at) and not lower.at(date_at)
        if is_units and all(upper.cells[: len(filled) + 1]) and len(upper.cells) > sum(filled):
            return candidates[1]
    return candidates[0]


def _table(grid: Grid, block: _Block, date_at: int) -> Table:
    body = block.body
    # A date alone on the last line says when the file was made.
    if len(body) > 1 and len(body[-1].cells) == 1 and grid.separator.strip(" "):
        body = body[:-1]
    index = _header_index(block, date_at)
    header = Row(0, []) if index is None else block.above[index]
    below = block.above[-1:] if index is None else block.above[index + 1 :]
    special = {fold(row.at(date_at)).rstrip(":"): row for row in below}
    stray = [row for row in below if not _CODES.fullmatch(row.at(date_at))]
    _leave_out(grid, stray, _Block([], [], block.notes), date_at, inside=False)
    if index is not None and grid.separator:
        header = _aligned(grid, header, body, date_at)
    codes = special.get("transform") or special.get("tcode") or Row(0, [])
    units = special.get("units") or special.get("unit") or special.get("") or Row(0, [])
    width = max(len(row.cells) for row in (header, *body))
    check_extent(len(body), len(body) * width)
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
                units="" if is_number(units.at(position)) else units.at(position),
                transform_code=int(code) if re.fullmatch("[1-7]", code) else None,
            )
        )
    make_names_unique(columns)
    return Table(
        dates=[row.at(date_at) for row in body],
        places=[grid.place(row) for row in body],
        columns=columns,
        title=_title(grid, block.above[:index], header),
        notes=block.notes,
    )


def _aligned(grid: Grid, header: Row, body: list[Row], date_at: int) -> Row:
    """Check that each field stands under its name; a shifted field would be a wrong number."""
    one_short = all(len(row.cells) == len(header.cells) + 1 for row in body)
    if one_short and date_at > 0 and is_date_name(header.at(date_at - 1)):
        return Row(header.line, ["", *header.cells])  # R names no column of row names.
    extent = max(position for position, cell in enumerate(header.cells) if cell) + 1
    extent = max(extent, date_at + 1)
    for row in body:
        if len(row.cells) > len(header.cells) and any(row.cells[extent:]):
            raise too_many_fields(grid, row, header)
    if grid.separator == " ":
        widest = max(len(row.cells) for row in body)
        if widest == 2 < len(header.cells):
            return Row(header.line, [header.cells[0], " ".join(header.cells[1:])])
        for row in body:
            if 1 < len(row.cells) < len(header.cells):
                raise DataError(
                    f"{grid.place(row)} has {len(row.cells)} fields, but the header has "
                    f"{len(header.cells)}, and spaces do not show which are missing. Write NA "
                    "for missing values and quote names that contain spaces, or save it as CSV."
                )
    return header


def _counts_rows(cells: list[str]) -> bool:
    return all(cell.isdecimal() for cell in cells) and len(set(cells)) == len(cells)


def _title(grid: Grid, above: list[Row], header: Row) -> str:
    """The lines that stand directly above the header."""
    lines: list[str] = []
    line = header.line
    for row in reversed(above[-6:]):
        if lines and row.line < line - 1:
            break
        lines.insert(0, grid.text(row))
        line = row.line
    return " ".join(lines)
