"""What is known about the cells that differ from the published ones. No verdict depends on it."""

import re

UNKNOWN = "The cause is not known."

# The paper, patterns for the table and the cell, and the remark. The first that fits is used.
REASONS: tuple[tuple[str, str, str, str], ...] = ()


def known_reason(paper: str, table: str, cell: str) -> str:
    for own, tables, cells, reason in REASONS:
        if own == paper and re.fullmatch(tables, table) and re.search(cells, cell):
            return reason
    return UNKNOWN
