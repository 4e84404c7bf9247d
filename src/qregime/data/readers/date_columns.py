"""Find the column of dates in a grid, or make one from separate year and month columns."""

import re
from collections import Counter
from dataclasses import replace

from qregime.data.readers.choosing import fold, listing, unknown
from qregime.data.readers.date_labels import ROMAN, is_plain_date, month_number, parse_label
from qregime.data.readers.grid import Grid, Row
from qregime.data.readers.numbers import is_number
from qregime.errors import DataError

_YEAR = re.compile("year|yr|yyyy|jahr|ann[ée]e|a[ñn]o|anno|jaar")
_MONTH = re.compile("month|mon|mo|mm|monat|mois|m[eê]s|mese|maand")
_QUARTER = re.compile("quarter|qtr|q|quartal|trimestre|kwartaal")
_PERIOD = re.compile("period|p[ée]riode")
_DAY = re.compile("day|dd|tag|jour|d[ií]a|giorno|dag")
_DATE = re.compile(
    r"(observation[_ ]|sas)?date|dates|datum|fecha|time([_ ]?(period|stamp))?|obs|yq|ym|yyyymm(dd)?"
)
HEAD_ROWS = 200


def is_date_name(cell: str) -> bool:
    return any(p.fullmatch(fold(cell)) for p in (_DATE, _YEAR, _MONTH, _QUARTER, _PERIOD, _DAY))


def _sample(grid: Grid) -> list[Row]:
    """Rows that may hold data, from all over the grid."""
    spread = grid.rows[:: max(1, len(grid.rows) // 100)]
    return [row for row in spread if any(is_number(c) or parse_label(c) for c in row.cells)]


def _named(grid: Grid, position: int) -> str:
    return next((r.at(position) for r in grid.rows[:HEAD_ROWS] if is_date_name(r.at(position))), "")


def plain_date_column(grid: Grid, date_format: str | None) -> int | None:
    """The column whose cells can only be dates, or that fits the given format."""
    rows = _sample(grid)
    counts = Counter(
        position
        for row in rows
        for position, cell in enumerate(row.cells)
        if (parse_label(cell, date_format) if date_format else is_plain_date(cell))
    )
    most = max(counts.values(), default=0)
    found = sorted(p for p, count in counts.items() if 2 * count >= max(most, len(rows)))
    if len(found) < 2:
        return found[0] if found else None
    named = [position for position in found if _DATE.fullmatch(fold(_named(grid, position)))]
    if len(named) == 1:
        return named[0]
    if date_format in ("excel", "excel1904"):
        return found[0]  # Any number can be a serial, so only its place tells.
    example = next((row for row in rows if all(parse_label(row.at(p)) for p in found)), rows[-1])
    if len({parse_label(example.at(position), date_format) for position in found}) == 1:
        return found[0]
    choices = " or ".join(f"{position + 1} ({example.at(position)!r})" for position in found[:6])
    raise DataError(f"several columns hold dates. Set `date_column` to {choices}.")


def numeric_date_column(grid: Grid) -> int | None:
    """A column of years, 194801 or serials. As values look alike, it must be named or first."""
    rows = _sample(grid)
    used = sorted({p for row in rows for p, cell in enumerate(row.cells) if cell})
    named = [position for position in used if _named(grid, position)]
    for position in named + used[:1]:
        if 2 * sum(parse_label(row.at(position)) is not None for row in rows) > len(rows):
            return position
    return None


def named_date_columns(grid: Grid, wanted: str) -> tuple[int, list[int]]:
    """The index of the header row (-1 if unknown) and the positions that `date_column` names."""
    for names in ([wanted], wanted.split(",")):
        folded = [fold(name) for name in names]
        for index, row in enumerate(grid.rows[:HEAD_ROWS]):
            cells = [fold(cell) for cell in row.cells]
            if all(name in cells and not name.isdecimal() for name in folded):
                return index, [cells.index(name) for name in folded[:3]]
    if all(name.isdecimal() and int(name) > 0 for name in folded):
        return -1, [int(name) - 1 for name in folded[:3]]
    header = max(grid.rows[:HEAD_ROWS], key=lambda row: sum(map(bool, row.cells)))
    raise unknown("date_column", wanted, [cell for cell in header.cells if cell])


def split_date_columns(grid: Grid) -> tuple[int, list[int]] | None:
    """The index of a header row that names a year and a month or quarter, and their positions."""
    for index, row in enumerate(grid.rows[:HEAD_ROWS]):
        year, month, quarter, period, day = (
            [p for p, cell in enumerate(row.cells) if pattern.fullmatch(fold(cell))][:1]
            for pattern in (_YEAR, _MONTH, _QUARTER, _PERIOD, _DAY)
        )
        if year and (month or quarter or period):
            return index, year + (month + day if month else quarter or period)
    return None


def period_label(year: str, part: str, heading: str = "") -> str:
    """One label from a year and a part of it, such as 3, M03, Mar, Q1 or III."""
    year, part = year.removesuffix(".0"), part.removesuffix(".0")
    if part.lower() in ROMAN:
        return f"{year}Q{ROMAN[part.lower()]}"
    if not part.isdecimal():
        return f"{year} {part}".strip()
    mark = "M" if _MONTH.fullmatch(heading) else "Q" if _QUARTER.fullmatch(heading) else ":"
    return f"{year}{mark}{part}"


def join_date_columns(grid: Grid, header: int, positions: list[int]) -> Grid:
    """Put whole dates into the year's column, and empty the other parts' columns."""
    year_at, part_at = positions[:2]
    heading = fold(grid.rows[header].at(part_at)) if header >= 0 else ""
    rows, last_year = [], ""
    for index, row in enumerate(grid.rows):
        cells = row.cells + [""] * (max(positions) + 1 - len(row.cells))
        year, part = cells[year_at], cells[part_at]
        # A year is often written once, beside its first month.
        year = year or (last_year if part else "")
        if index > header and year[:1].isdecimal():
            last_year = year
            cells[year_at] = period_label(year, part, heading)
            if len(positions) == 3:
                month, day = month_number(part) or part, cells[positions[2]]
                cells[year_at] = f"{year}-{month}-{day}".replace(".0", "")
        elif index == header:
            cells[year_at] = "date"
        for position in positions[1:]:
            cells[position] = ""
        rows.append(Row(row.line, cells))
    return replace(grid, rows=rows)


def stack_calendar(grid: Grid) -> Grid | None:
    """Turn a row for each year and a column for each month or quarter into one column."""
    for index, header in enumerate(grid.rows[:HEAD_ROWS]):
        months = [p for p, cell in enumerate(header.cells) if month_number(cell)]
        quarters = [p for p, c in enumerate(header.cells) if re.fullmatch("(?i)q[1-4]", c)]
        parts = months if len(months) == 12 else quarters if len(quarters) == 4 else []
        if not parts or parts[0] == 0:
            continue
        year_at = next((p for p, c in enumerate(header.cells) if _YEAR.fullmatch(fold(c))), 0)
        body = grid.rows[index + 1 :]
        if not any(re.fullmatch("[0-9]{4}", row.at(year_at)) for row in body):
            continue
        rows = [Row(header.line, ["date", "value"])]
        for row in body:
            if (
                len(row.cells) > len(header.cells)
                and any(row.cells[len(header.cells) :])
                and grid.separator
            ):
                raise too_many_fields(grid, row, header)
            if row.at(year_at)[:4].isdecimal():
                labels = [period_label(row.at(year_at), header.at(p)) for p in parts]
                rows += [Row(row.line, [d, row.at(p)]) for d, p in zip(labels, parts, strict=True)]
            elif any(is_number(row.at(p)) for p in parts):
                rows.append(Row(row.line, [row.at(year_at), max(row.at(p) for p in parts)]))
        return replace(grid, rows=rows)
    return None


def too_many_fields(grid: Grid, row: Row, header: Row) -> DataError:
    return DataError(
        f"{grid.place(row)} has {len(row.cells)} fields ({listing(row.cells, 5)}), but the header "
        f"has {len(header.cells)}. Put quotes around values that contain the separator "
        f"{grid.separator!r}, or set `separator`."
    )
