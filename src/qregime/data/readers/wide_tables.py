"""Tables with a column for each date and a row for each series."""

import re
from itertools import groupby, pairwise
from typing import NamedTuple

from qregime.data.readers.date_columns import (
    HEAD_ROWS,
    STAMP,
    check_fields,
    is_part,
    mentions_dates,
    period_label,
)
from qregime.data.readers.date_labels import is_plain_date, parse_label, runs_like_a_calendar
from qregime.data.readers.grid import Column, Dates, Grid, Row, Table
from qregime.data.readers.limits import check_extent
from qregime.data.readers.names import fold
from qregime.data.readers.numbers import holds_numbers, is_number, is_text

_FOOTNOTE_MARK = re.compile(r"(?<=[a-z)])[0-9](,[0-9])*$| ?(\\[0-9,]+\\)+$")


class _Header(NamedTuple):
    # The indices of its first row and of the row after its last.
    top: int
    end: int
    # By position, from the first date on.
    cells: dict[int, str]


def wide_tables(grid: Grid) -> list[Table]:
    """A table under each row of dates, if no row of numbers comes before the first."""
    headers: list[_Header] = []
    for index, row in enumerate(grid.rows):
        if headers and index < headers[-1].end:
            continue
        if (not headers or _is_another_header(grid, index, headers[-1])) and (
            header := _header(grid, index)
        ):
            headers.append(header)
        elif not headers and (index >= HEAD_ROWS or sum(map(is_number, row.cells)) > 1):
            return []
    tables: list[Table] = []
    above = 0
    for header, end in zip(headers, [h.top for h in headers[1:]] + [None], strict=False):
        body = grid.rows[header.end : end]
        table = _table(grid, grid.rows[above : header.top], header, body)
        if table is None and not tables:
            return []
        tables += [table] if table else []
        numbered = [k for k, row in enumerate(body, 1) if holds_numbers(row.cells[1:])]
        above = header.end + max(numbered, default=0)
    return tables


def _is_bea(row: Row) -> bool:
    return fold(row.at(0)) == "line"


def _header(grid: Grid, index: int) -> _Header | None:
    row = grid.rows[index]
    start = next((p for p, cell in enumerate(row.cells) if parse_label(cell)), 0)
    if start == 0 or holds_numbers(row.cells[:start]):
        return None
    header = _Header(index, index + 1, {p: c for p, c in enumerate(row.cells) if p >= start and c})
    if index + 1 < len(grid.rows) and (both := _two_rows(row, grid.rows[index + 1], start)):
        header = _Header(index, index + 2, both)
    dated = [position for position, cell in header.cells.items() if parse_label(cell)]
    labels = [header.cells[position] for position in dated]
    if all(map(is_number, labels)) and not (_is_bea(row) or runs_like_a_calendar(sorted(labels))):
        # Years with many gaps, or else a first row of values that look like years or serials.
        is_years = all(len(label) == 4 and label < "23" for label in labels)
        if not (
            is_years and all(any(map(is_text, r.cells[:start])) for r in grid.rows[index:][:2])
        ):
            return None
    among = [cell for p, cell in header.cells.items() if p <= max(dated, default=0)]
    with_digits = sum(any(map(str.isdigit, cell)) for cell in among)
    return header if len(dated) >= max(1 if _is_bea(row) else 3, 0.8 * with_digits) else None


def _is_another_header(grid: Grid, index: int, last: _Header) -> bool:
    """Whether a row among the series holds dates. Years must be set off, as values can be alike."""
    row, before = grid.rows[index], grid.rows[index - 1]
    if len(set(filter(is_plain_date, _probe(row)))) > 1:
        return not STAMP.search(row.at(0))
    if index == last.end or not _runs_on(row):
        return False
    stub = row.at(0)
    is_named = stub in ("", grid.rows[last.top].at(0)) or mentions_dates(stub)
    return is_named or row.line > before.line + 1 or not holds_numbers(before.cells)


def _probe(row: Row) -> list[str]:
    """A few cells from all along a row."""
    cells = [cell for cell in row.cells[1:] if cell]
    return cells[:: max(1, len(cells) // 10)]


def _runs_on(row: Row) -> bool:
    """Whether a stretch of a row's numbers follow each other as years, 194801 or 1948.25 do."""
    if not any(map(parse_label, _probe(row))):
        return False
    return any(_are_dates(list(run)) for key, run in groupby(row.cells[1:], is_number) if key)


def _are_dates(numbers: list[str]) -> bool:
    labels = [label for cell in numbers if (label := parse_label(cell))]
    if len(labels) < max(3, 0.8 * len(numbers)):
        return False
    kinds = {label.kind for label in labels}
    if kinds == {"year"}:
        # Years may repeat above their quarters, but leave none out.
        steps = [later.year - earlier.year for earlier, later in pairwise(labels)]
        return set(steps) in ({1}, {-1}, {0, 1}) and (len(steps) > 4 or 0 not in steps)
    is_quarters = any(a[4:] == ".25" and b[4:] == ".5" for a, b in pairwise(numbers))
    return (kinds <= {"month", "day"} or is_quarters) and runs_like_a_calendar(numbers)


def _two_rows(years: Row, parts: Row, start: int) -> dict[int, str]:
    """Years above months or quarters. A year may stand only above its first period."""
    filled = [position for position in range(start, len(parts.cells)) if parts.at(position)]
    numbered = [int(parts.at(p)) for p in filled if re.fullmatch("[0-9]{1,2}", parts.at(p))]
    is_counted = (
        len(numbered) > max(1, len(filled) / 2)
        and len({years.at(p) for p in filled} - {""}) < len(numbered)
        and all(b == a + 1 or (b == 1 and a in (4, 12)) for a, b in pairwise(numbered))
    )
    if not is_counted and 2 * sum(is_part(parts.at(p)) for p in filled) <= len(filled):
        return {}
    heading = next((fold(cell) for cell in parts.cells[:start] if cell), "")
    cells, year = {}, ""
    for position in range(start, len(parts.cells)):
        year = years.at(position) or year
        if parts.at(position) and year[:1].isdecimal():
            cells[position] = period_label(year, parts.at(position), heading)
        elif years.at(position) and position < filled[0]:
            cells[position] = year
    return cells


def _table(grid: Grid, above: list[Row], header: _Header, body: list[Row]) -> Table | None:
    top, last = grid.rows[header.top], grid.rows[header.end - 1]
    # Dates down the side as well make it a matrix of vintages, with a row for each date.
    if not _is_bea(top) and 2 * sum(parse_label(row.at(0)) is not None for row in body) > len(body):
        return None
    for index, (row, after) in enumerate(pairwise(body)):
        is_heading = not holds_numbers(row.cells) and any(is_text(row.at(p)) for p in header.cells)
        if is_heading and parse_label(next(filter(None, after.cells))) and not _is_bea(top):
            body = body[:index]  # A table with a row for each date begins.
            break
    check_extent(len(body), len(body) * len(header.cells))
    lines = [grid.text(row) for row in above]
    units = re.sub(r"^\[(.*?)\]", r"\1", next((line for line in lines if line[0] == "["), ""))
    columns = []
    for stub, positions in _blocks(header, body):
        dates = _dates(header, positions)
        keys = [last.at(p) or top.at(p) or f"column {p + 1}" for p in stub]
        remarks = {header.cells[p]: p for p in positions if not _may_be_date(header.cells[p])}
        positions = [p for p in positions if _may_be_date(header.cells[p])]
        section, previous, doubt = "", [""] * len(stub), ""
        for row in body:
            cells = [row.at(position) for position in positions]
            labels = [row.at(position) for position in stub]
            if not any(cells) or (_is_bea(top) and not row.at(0).isdecimal()):
                section = labels[0] if labels and not any(labels[1:]) else section
                continue
            check_fields(grid, row, last)
            names = [cell for cell in labels if cell] or [grid.place(row)]
            if _is_bea(top) and len(names) > 1:
                columns.append(_bea_line(names, cells, dates, units))
                continue
            # Merged cells name a group only in its first row.
            dittos = labels.index(names[0]) if any(labels) else 0
            previous = previous[:dittos] + labels[dittos:]
            headings = _headings(["section", *keys], [section, *previous])
            headings |= {key: row.at(p) for key, p in remarks.items() if is_text(row.at(p))}
            columns.append(Column(names[0], cells, dates, tuple(names[1:]), headings, doubt=doubt))
            if not doubt and row is not body[0] and len(cells) > 3 and _runs_on(row):
                doubt = (
                    f"stands below {grid.place(row)}, which can hold dates or values. If dates, "
                    "put an empty row above it; if values, move it to the end."
                )
    if not any(holds_numbers(column.cells) for column in columns):
        return None
    return Table(columns, title=lines[0] if lines else "")


def _blocks(header: _Header, body: list[Row]) -> list[tuple[range, list[int]]]:
    """The positions of each block's names and dates. Names amid the dates begin another block."""
    dated = [position for position, cell in header.cells.items() if parse_label(cell)] or [0]
    cuts = [(0, dated[0])]
    for left, right in pairwise(dated):
        # A column of flags follows each date; a block has dates that stand together.
        is_break = left + 1 < right and (left - 1 in dated or right + 1 in dated)
        gap = range(left + 1, right)
        if is_break and any(is_text(row.at(position)) for row in body for position in gap):
            cuts.append((left + 1, right))
    ends = [begin for begin, _ in cuts[1:]] + [max(header.cells) + 1]
    return [
        (range(begin, start), [position for position in header.cells if start <= position < end])
        for (begin, start), end in zip(cuts, ends, strict=True)
    ]


def _may_be_date(cell: str) -> bool:
    """A date, or what may be a mistyped one, which is refused later. Words head something else."""
    if parse_label(cell):
        return True
    is_other = re.search(r"[^\W\d]{4}|%|[0-9]{4} ?[-/] ?[0-9]{4}", cell)
    return not is_other and re.search("[0-9]{2}", cell) is not None


def _dates(header: _Header, positions: list[int]) -> Dates:
    kept = [position for position in positions if _may_be_date(header.cells[position])]
    notes = [
        f"Column {position + 1} has no date and was left out: {header.cells[position][:60]!r}."
        for position in positions
        if position not in kept
    ]
    return Dates([header.cells[p] for p in kept], [f"column {p + 1}" for p in kept], notes[:5])


def _headings(keys: list[str], cells: list[str]) -> dict[str, str]:
    headings: dict[str, str] = {}
    for key, cell in zip(keys, cells, strict=True):
        # One cell may hold several: freq,unit,geo\TIME_PERIOD above M,PC,DE.
        names, parts = key.partition("\\")[0].split(","), cell.split(",")
        if len(names) != len(parts):
            names, parts = [key], [cell]
        headings |= {name.strip(): p.strip() for name, p in zip(names, parts, strict=True) if p}
    return headings


def _bea_line(names: list[str], cells: list[str], dates: Dates, units: str) -> Column:
    line, title = names[0], _FOOTNOTE_MARK.sub("", names[1])
    aliases = (line, f"line {line}", title, names[1])
    name = names[2] if len(names) > 2 else title
    return Column(name, cells, dates, aliases, title=title, units=units)
