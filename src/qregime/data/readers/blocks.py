"""Blocks that stand side by side, each with a column of dates of its own."""

import re
from dataclasses import replace
from itertools import groupby, pairwise
from typing import NamedTuple

from qregime.data.read_options import ReadOptions
from qregime.data.readers.date_columns import STAMP, UNITS, is_date_name, is_part, mentions_dates
from qregime.data.readers.date_labels import (
    Label,
    agree,
    is_plain_date,
    parse_label,
    runs_like_a_calendar,
)
from qregime.data.readers.grid import Grid, Row
from qregime.data.readers.names import fold
from qregime.data.readers.numbers import holds_numbers, is_number, is_text

_EVENT = re.compile(r"(?i)(?<![a-z])(end|until|expir|matur|settle|due)")
_YEAR_INSIDE = re.compile(r"\D{0,12}(19|20)[0-9]{2}(\D.{0,8})?")
_ROWS_SEARCHED = 2000


class Block(NamedTuple):
    """A grid in which the other blocks' cells are empty. `span` is None if it stands alone."""

    grid: Grid
    span: range | None
    # Why a column's dates are in doubt, by position.
    doubts: dict[int, str]
    # The lines above its header, such as Annual, the nearest first.
    captions: dict[str, str]


class _Axis(NamedTuple):
    """A column of dates. Its labels are by index of the row, and None if they are unreadable."""

    position: int
    # The cells above it, the nearest first.
    headings: list[str]
    labels: dict[int, Label | None]
    distinct: int
    is_numeric: bool
    # Its neighbours have names and it has none.
    is_unheaded: bool

    @property
    def may_be_values(self) -> bool:
        """Numbers that run like a calendar, under a name that does not speak of dates."""
        return self.is_numeric and not (self.is_unheaded or any(map(mentions_dates, self.headings)))


class _Plan(NamedTuple):
    """The positions at which blocks begin, of columns whose dates are in doubt, and of dates."""

    cuts: list[int]
    doubts: dict[int, str]
    axes: list[int]


def side_by_side(grid: Grid, options: ReadOptions) -> list[list[Block]]:
    """The blocks of each part of the grid, from the top. A part ends where the layout changes."""
    bands = _bands(grid.rows)
    plans = [_plan(band, options) for band in bands]
    if not any(plan.cuts or plan.doubts for plan in plans):
        return [[Block(grid, None, {}, {})]]
    parts = []
    for (cuts, doubts, _), run in groupby(zip(plans, bands, strict=True), key=lambda pair: pair[0]):
        rows = [row for _, band in run for row in band]
        edges = [0, *cuts, max(len(row.cells) for row in rows)]
        spans = [range(left, right) for left, right in pairwise(edges)]
        parts.append([_block(replace(grid, rows=rows), span, doubts) for span in spans])
    return parts


def _block(grid: Grid, span: range, doubts: dict[int, str]) -> Block:
    rows = [
        Row(row.line, [cell if p in span else "" for p, cell in enumerate(row.cells)])
        for row in grid.rows
    ]
    rows = [row for row in rows if any(row.cells)]
    captions: dict[str, str] = {}
    for row in rows:
        if sum(map(bool, row.cells)) > 1:
            break
        if not parse_label(grid.text(row)):
            captions = {grid.place(row): grid.text(row)} | captions
    return Block(replace(grid, rows=rows), span, doubts, captions)


def _bands(rows: list[Row]) -> list[list[Row]]:
    """Cut the rows before each header that follows rows of data."""
    bands: list[list[Row]] = [[]]
    pending: list[Row] = []
    dated = 0
    for row in rows:
        if not holds_numbers(reversed(row.cells)) and not any(map(is_plain_date, row.cells[:1])):
            pending.append(row)
            continue
        named = (p for above in pending for p, cell in enumerate(above.cells) if is_text(cell))
        if dated > 1 and any(p > 0 and is_number(row.at(p)) for p in named):
            bands.append([])
            dated = 0
        bands[-1] += [*pending, row]
        pending = []
        dated += dated < 2 and any(map(parse_label, row.cells)) and not is_text(_stub(row))
    bands[-1] += pending
    return bands


def _stub(row: Row) -> str:
    """A row's first cell, unless that is a date."""
    first = next(filter(None, row.cells))
    return "" if parse_label(first) else first


def _plan(rows: list[Row], options: ReadOptions) -> _Plan:
    if len(rows) > _ROWS_SEARCHED:
        rows = rows[: _ROWS_SEARCHED // 2] + rows[-_ROWS_SEARCHED // 2 :]
    width = max(len(row.cells) for row in rows)
    if any(map(_has_dates_across, rows[:10])):
        return _Plan([], {}, [])
    columns = [[row.at(position) for row in rows] for position in range(width)]
    axes = [axis for p in range(width) if (axis := _axis(columns, p, options.date_format))]
    if len(axes) < 2:
        return _Plan([], {}, [axis.position for axis in axes])
    body = sorted({index for axis in axes for index in axis.labels})
    filled = [[cells[index] for index in body if cells[index]] for cells in columns]
    parts = {p for p in range(width) if _is_part_of_date(columns[p][: body[-1]], filled[p])}
    values = {p for p in range(width) if holds_numbers(filled[p])}
    values -= parts | {axis.position for axis in axes if axis is axes[0] or not axis.may_be_values}
    values -= {p for a in axes if (p := a.position - 1) >= 0 and _numbers_the_rows(filled, p)}

    cuts: list[int] = []
    doubts: dict[int, str] = {}
    own = axes[0]
    for axis, limit in zip(axes[1:], [a.position for a in axes[2:]] + [width], strict=True):
        at = axis.position
        leading = [p for p in values if max(cuts, default=0) <= p < own.position]
        between = sorted(p for p in values if own.position < p < at)
        after = sorted(p for p in values if at < p < limit)
        gap = max((p for p in range(own.position, at) if not filled[p]), default=None)
        if not between and not (leading and gap is not None):
            own = max(own, axis, key=lambda a: (not a.may_be_values, a.distinct))
            continue
        cut, unclear = at, []
        while cut - 1 in parts:
            cut -= 1
        beyond = [p for p in between if gap is not None and p > gap]
        if gap is not None and (leading or beyond != between):
            unclear = beyond if after and not leading else []
            cut = cut if unclear else gap + 1
        elif leading and max(values) <= axes[-1].position:
            cut = next(p for p in range(own.position + 1, at) if p not in parts)
        elif leading:
            unclear = between
        served = [p for p in between if p >= cut] + after or [p for p in values if p > at]
        if not served or (axis.may_be_values and not after and not leading):
            continue
        is_apart = gap is not None and gap + 1 == cut
        verdict = _verdict(own, axis, columns[served[0]], is_apart, bool({at - 1, at + 1} & parts))
        if verdict == "same" or (options.date_column is not None and verdict != "own"):
            continue
        if options.date_column is None:
            doubt = (
                f"may go with the dates in column {own.position + 1} or with those in column "
                f"{at + 1}. Set `date_column` to one of these numbers."
            )
            doubts |= dict.fromkeys(unclear + (served if verdict == "doubtful" else []), doubt)
        elif unclear and _is_named(axis, options.date_column):
            cut = unclear[0]
        if verdict != "doubtful" or not axis.may_be_values:
            cuts.append(cut)
            values.discard(at)
            own = axis
    return _Plan(cuts, doubts, [axis.position for axis in axes])


def _has_dates_across(row: Row) -> bool:
    """Whether a row is the header of a table with a column for each date."""
    runs = (set(run) for is_date, run in groupby(row.cells, is_plain_date) if is_date)
    return (
        any(len(run) > 4 for run in runs)
        and not STAMP.search(row.at(0))
        and not _EVENT.search(row.at(0))
    )


def _is_named(axis: _Axis, date_column: str) -> bool:
    return fold(date_column) in (str(axis.position + 1), *map(fold, axis.headings))


def _verdict(own: _Axis, axis: _Axis, cells: list[str], is_apart: bool, has_parts: bool) -> str:
    """Whether the `cells` beside a second axis have the `same` dates as the block before.

    If not, that they have their `own` is sure, `likely` or `doubtful`.
    """
    stems = [{re.sub(r"[\W\d_]", "", fold(h)) for h in a.headings} - {""} for a in (own, axis)]
    if stems[0] & stems[1] and not (axis.may_be_values and len(stems[1] - stems[0]) > 0):
        return "own"
    pairs = [(own.labels.get(index), axis.labels.get(index)) for index in own.labels | axis.labels]
    if not has_parts and all(one and other and agree(one, other) for one, other in pairs):
        return "same"
    is_level = own.labels.keys() == axis.labels.keys()
    if axis.may_be_values and is_level and _is_trend(own, axis, is_apart):
        return "same"
    if is_apart:
        return "doubtful" if axis.may_be_values and axis.headings else "own"
    numbers = {index for index, cell in enumerate(cells) if is_number(cell)}
    is_remark = any(STAMP.search(heading) or _EVENT.search(heading) for heading in axis.headings)
    repeats = 2 * axis.distinct <= len(axis.labels)
    uncovered = len(numbers & own.labels.keys() - axis.labels.keys()) > len(numbers) / 10
    if is_remark or (repeats and not (has_parts and own.is_numeric)) or uncovered:
        return "same"
    if axis.may_be_values or (own.may_be_values and own.headings):
        return "doubtful"
    # Date A and Date B are alike in a way that date and birth_date are not.
    are_alike = all(any(map(mentions_dates, a.headings)) for a in (own, axis)) and not any(
        map(is_date_name, own.headings)
    )
    if axis.is_unheaded or are_alike or not is_level:
        return "own"
    return "likely" if any(map(is_date_name, axis.headings)) else "doubtful"


def _is_trend(own: _Axis, axis: _Axis, is_apart: bool) -> bool:
    """Whole numbers that rise evenly beside dates of another kind are values."""
    kinds = [{label.kind for label in a.labels.values() if label} for a in (own, axis)]
    numbers = [label.year for label in axis.labels.values() if label]
    is_even = len({later - earlier for earlier, later in pairwise(numbers)}) == 1
    is_count = kinds[1] == {"serial"} or (kinds[1] == {"year"} and not is_apart)
    return is_even and is_count and kinds[0] != kinds[1]


def _axis(columns: list[list[str]], position: int, date_format: str | None) -> _Axis | None:
    def label(cell: str) -> Label | None:
        return parse_label(cell) or (parse_label(cell, date_format) if is_text(cell) else None)

    def is_date(cell: str) -> bool:
        return bool(label(cell) or (is_text(cell) and _YEAR_INSIDE.fullmatch(cell)))

    filled = {index: cell for index, cell in enumerate(columns[position]) if cell}
    cells = list(filled.values())
    if sum(map(is_date, cells[:: -max(1, len(cells) // 12)])) < (1 if len(cells) == 2 else 2):
        return None
    pairs = pairwise(filled)
    first = next((one for one, two in pairs if is_date(filled[one]) and label(filled[two])), None)
    first = next(k for k in filled if is_date(filled[k])) if first is None else first
    headings, is_unheaded = _headings(columns, position, first)
    cells = [cell for index, cell in filled.items() if index >= first]
    is_numeric = 2 * sum(map(is_number, cells[:50])) >= len(cells[:50])
    is_named = any(map(is_date_name, headings))
    if is_numeric and not is_named and not runs_like_a_calendar(cells):
        return None
    dated = {index: cell for index, cell in filled.items() if index >= first and is_date(cell)}
    distinct = len(set(dated.values()))
    if 2 * len(dated) <= len(cells) or not (is_named or distinct > 1):
        return None
    labels = {index: label(cell) for index, cell in dated.items()}
    return _Axis(position, headings, labels, distinct, is_numeric, is_unheaded)


def _headings(columns: list[list[str]], position: int, first: int) -> tuple[list[str], bool]:
    """The cells that head a column, and whether the row that first names its neighbour has none."""
    own = columns[position]
    beside = [columns[p] for p in (position + 1, position - 1) if 0 <= p < len(columns)]
    beside = [cells for cells in beside if holds_numbers(cells[first:])][:1]
    above = range(first - 1, max(-1, first - 25), -1)
    named = [k for k in above if is_date_name(own[k]) or any(is_text(c[k]) for c in beside)]
    # A cell that the neighbour repeats, such as the frequency Month, heads no column of dates.
    headings = [own[k] for k in named if own[k] and all(c[k] != own[k] for c in beside)]
    is_unheaded = bool(named) and all(not own[k] or UNITS.fullmatch(own[k]) for k in named)
    return headings, is_unheaded


def _is_part_of_date(above: list[str], cells: list[str]) -> bool:
    """Whether a column holds the months, quarters or days that go with a column of years."""
    if cells and all(is_part(cell) for cell in cells[-3:]):
        return True
    is_small = all(cell.isdecimal() and int(cell) <= 31 for cell in cells[-3:])
    return is_small and bool(cells) and any(map(is_date_name, above[:200]))


def _numbers_the_rows(filled: list[list[str]], position: int) -> bool:
    cells = filled[position]
    return (position == 0 or not filled[position - 1]) and any(
        cells == [str(number) for number in range(start, start + len(cells))] for start in (0, 1)
    )
