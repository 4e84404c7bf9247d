"""Tables with a column for each date and a row for each series, as BEA publishes them."""

import re

from qregime.data.readers.choosing import fold, make_names_unique
from qregime.data.readers.date_columns import HEAD_ROWS, period_label, too_many_fields
from qregime.data.readers.date_labels import parse_label
from qregime.data.readers.grid import Column, Grid, Row, Table
from qregime.data.readers.limits import check_extent
from qregime.data.readers.numbers import is_number

_FOOTNOTE_MARK = re.compile(r"(?<=[a-z)])[0-9](,[0-9])*$| ?(\\[0-9,]+\\)+$")


def wide_table(grid: Grid) -> Table | None:
    """The table under the first row of dates, if no row of numbers comes before that."""
    for index, row in enumerate(grid.rows[:HEAD_ROWS]):
        start = next((p for p, cell in enumerate(row.cells) if parse_label(cell)), 0)
        labels = [cell for cell in row.cells[start:] if cell]
        dated = sum(parse_label(cell) is not None for cell in labels)
        is_bea = fold(row.at(0)) == "line"
        is_header = start > 0 and not any(map(is_number, row.cells[:start]))
        if is_header and dated >= max(1 if is_bea else 3, 0.8 * len(labels)):
            return _table(grid, index, start, is_bea)
        if sum(map(is_number, row.cells)) > 1:
            break
    return None


def _table(grid: Grid, index: int, start: int, is_bea: bool) -> Table | None:
    header, body = grid.rows[index], grid.rows[index + 1 :]
    dates = {p: cell for p, cell in enumerate(header.cells) if p >= start and cell}
    if body and (parts := _dates_from_two_rows(header, body[0], start)):
        dates, header, body = parts, body[0], body[1:]
    # Dates down the side as well make it a matrix of vintages, with a row for each date.
    if not is_bea and 2 * sum(parse_label(row.at(0)) is not None for row in body) > len(body):
        return None
    check_extent(len(body), len(body) * len(dates))
    above = [grid.text(row) for row in grid.rows[:index]]
    units = next((line for line in above if line.startswith("[")), "")
    columns = []
    for row in body:
        cells = [row.at(position) for position in dates]
        if not any(cells) or (is_bea and not row.at(0).isdecimal()):
            continue
        if grid.separator and any(row.cells[len(header.cells) :]):
            raise too_many_fields(grid, row, header)
        names = [cell for cell in row.cells[:start] if cell] or [grid.place(row)]
        if is_bea and len(names) > 1:
            line, title = names[0], _FOOTNOTE_MARK.sub("", names[1])
            name = names[2] if len(names) > 2 else title
            aliases = (line, f"line {line}", title, names[1])
            columns.append(Column(name, cells, aliases, title, re.sub(r"^\[(.*?)\]", r"\1", units)))
        else:
            columns.append(Column(names[0], cells, tuple(names[1:])))
    make_names_unique(columns)
    if not columns:
        return None
    return Table(
        dates=list(dates.values()),
        places=[f"column {position + 1}" for position in dates],
        columns=columns,
        title=above[0] if above else "",
    )


def _dates_from_two_rows(years: Row, parts: Row, start: int) -> dict[int, str]:
    """Years above months or quarters. A year may stand only above its first period."""
    first = parts.at(start)
    if not first or is_number(first) or not parse_label(period_label(years.at(start), first)):
        return {}
    dates, year = {}, ""
    for position in range(start, len(parts.cells)):
        year = years.at(position) or year
        if parts.at(position):
            dates[position] = period_label(year, parts.at(position))
    return dates
