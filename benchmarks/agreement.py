"""Compares the numbers that two versions wrote, in the rows that both have."""

import csv
import re
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

# For each table: the columns that name a row, those that name its kind, and those compared.
TABLES = {
    "results.csv": (
        ("study", "test", "tau"),
        ("test",),
        ("statistic", "pvalue", "critical_10", "critical_5", "critical_1", "n", "draws", "qvalue"),
    ),
    "estimates.csv": (
        ("study", "analysis", "term", "tau"),
        ("analysis", "term"),
        ("value", "std_error", "date"),
    ),
    "outcomes.csv": (
        ("experiment", "outcome", "replication"),
        ("experiment", "outcome"),
        ("value",),
    ),
}
# The first release was wrong in these: DW and the least-squares threshold test.
CORRECTED = re.compile(r"stability\.dw$|linearity\.least_squares\.")


@dataclass
class Agreement:
    same: int = 0
    corrected: int = 0
    differing: Counter[str] = field(default_factory=Counter)
    dropped: Counter[str] = field(default_factory=Counter)

    @property
    def holds(self) -> bool:
        return self.same > 0 and not self.differing

    def __str__(self) -> str:
        counts = {
            "corrected": self.corrected,
            "**differ**": self.differing.total(),
            "no longer written": self.dropped.total(),
        }
        others = [f"{count:,} {word}" for word, count in counts.items() if count]
        return ", ".join([f"{self.same:,} the same", *others])


def _with_other_lags(old: Path, new: Path) -> set[str]:
    """The studies whose lags by BIC changed, now that a shift in level is allowed for."""
    keys, studies = TABLES["estimates.csv"][0], set()
    for path in old.rglob("estimates.csv"):
        twins = _rows(new / path.relative_to(old), keys)
        for key, row in _rows(path, keys).items():
            if row["term"] == "lags" and twins[key]["value"] != row["value"]:
                studies.add(row["study"])
    return studies


def compare(old: Path, new: Path) -> Agreement:
    """Each of `TABLES` under ``old`` with its twin under ``new``, as text of ten digits."""
    found, relagged = Agreement(), _with_other_lags(old, new)
    for name, (keys, kind_keys, columns) in TABLES.items():
        # A q-value depends on every series of its screen.
        compared = [column for column in columns if column != "qvalue" or not relagged]
        for path in old.rglob(name):
            twins = _rows(new / path.relative_to(old), keys)
            for key, row in _rows(path, keys).items():
                kind = " ".join(row[column] for column in kind_keys)
                if row.get("study") in relagged:
                    found.corrected += 1
                elif key not in twins:
                    found.dropped[kind] += 1
                elif all(row[column] == twins[key][column] for column in compared):
                    found.same += 1
                elif CORRECTED.match(kind):
                    found.corrected += 1
                else:
                    found.differing[kind] += 1
    return found


def _rows(path: Path, keys: tuple[str, ...]) -> dict[tuple[str, ...], dict[str, str]]:
    with path.open(encoding="utf-8", newline="") as file:
        return {tuple(row[key] for key in keys): row for row in csv.DictReader(file)}
