"""Pick the sheet, table and column that the user named, or say what there is to choose from."""

import difflib
from collections.abc import Sequence
from dataclasses import replace

from qregime.data.read_options import ReadOptions
from qregime.data.readers.grid import Column, Table
from qregime.data.readers.numbers import is_number
from qregime.errors import DataError


def listing(names: Sequence[str], most: int = 15) -> str:
    shown = ", ".join(repr(name[:80]) for name in names[:most])
    return shown + (f" and {len(names) - most} more" if len(names) > most else "")


def fold(name: str) -> str:
    return " ".join(name.casefold().split())


def unknown(setting: str, wanted: str, names: Sequence[str], also: Sequence[str] = ()) -> DataError:
    known = {fold(name): name for name in (*also, *names)}
    close = difflib.get_close_matches(fold(wanted), known, n=1)
    hint = f" Did you mean {known[close[0]]!r}?" if close else ""
    noun = setting.removeprefix("date_")
    return DataError(
        f"there is no {noun} {wanted!r}.{hint} Set `{setting}` to one of {listing(names)}."
    )


def choose_sheet(names: list[str], wanted: str) -> str:
    for name in names:
        if fold(name) == fold(wanted):
            return name
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return names[int(wanted) - 1]
    raise unknown("sheet", wanted, names)


def choose_table(tables: list[Table], options: ReadOptions) -> Table:
    numbered = list(enumerate(tables, 1))
    everything = _describe(numbered)
    if (wanted := options.table) is not None:
        if wanted.isdecimal() and 1 <= int(wanted) <= len(tables):
            return tables[int(wanted) - 1]
        exact = [(n, table) for n, table in numbered if fold(table.title) == fold(wanted)]
        words = set(fold(wanted).split())
        numbered = (
            exact
            or [
                (n, t)
                for n, t in numbered
                if fold(wanted) in fold(t.title) and not wanted.isdecimal()
            ]
            or [(n, t) for n, t in numbered if words <= set(fold(t.title).split())]
        )
        if not numbered:
            raise DataError(f"there is no table {wanted!r}. Set `table` to one of {everything}.")
    if options.column is not None:
        holding = [(n, table) for n, table in numbered if _matches(table.columns, options.column)]
        if not holding and len(numbered) > 1:
            names = dict.fromkeys(c.name for _, table in numbered for c in table.columns)
            raise unknown("column", options.column, list(names))
        numbered = holding or numbered
    first = numbered[0][1]
    if len(numbered) == 1:
        return first
    if first.is_default and wanted is None:
        note = f"The first of {len(tables)} tables was read ({first.title}); `table` picks another."
        return replace(first, notes=[*first.notes, note])
    sheets = [table.sheet for _, table in numbered]
    if len(set(sheets)) == len(sheets):
        raise DataError(f"several sheets hold data. Set `sheet` to one of {listing(sheets)}.")
    raise DataError(f"there are several tables. Set `table` to one of {_describe(numbered)}.")


def _describe(numbered: list[tuple[int, Table]]) -> str:
    return "; ".join(
        f"{number} ({table.title[:90] or 'from ' + table.places[0]})"
        for number, table in numbered[:20]
    )


def _matches(columns: Sequence[Column], wanted: str) -> list[Column]:
    return (
        [column for column in columns if column.name == wanted]
        or [column for column in columns if fold(column.name) == fold(wanted)]
        or [column for column in columns if fold(wanted) in map(fold, column.aliases)]
    )


def holds_numbers(column: Column) -> bool:
    return any(is_number(cell) for cell in column.cells)


def choose_column(columns: Sequence[Column], wanted: str | None) -> Column:
    offered = [column for column in columns if holds_numbers(column)] or list(columns)
    names = [column.name for column in offered]
    if wanted is None:
        if len(offered) == 1:
            return offered[0]
        raise DataError(f"there are {len(names)} columns. Set `column` to one of {listing(names)}.")
    found = _matches(columns, wanted)
    if not found:
        raise unknown("column", wanted, names, [a for column in columns for a in column.aliases])
    # BEA prints some series on several lines.
    if any(column.cells != found[0].cells for column in found):
        raise DataError(
            f"{wanted!r} fits {len(found)} columns. Set `column` to one of "
            f"{listing([column.name for column in found])}."
        )
    return found[0]


def make_names_unique(columns: list[Column]) -> None:
    """Number repeated names. The bare name stays an alias, so that asking for it is refused."""
    groups: dict[str, list[Column]] = {}
    for column in columns:
        groups.setdefault(column.name, []).append(column)
    for name, group in groups.items():
        if len(group) > 1:
            for number, column in enumerate(group, 1):
                column.name, column.aliases = f"{name} ({number})", (name, *column.aliases)
