"""Make data/bundled from the FRED database in Debian's package gretl-data 2022c.

Usage: python tools/extract_bundled.py FOLDER, where FOLDER holds fedstl.idx and fedstl.bin
(`dpkg -L gretl-data` lists them).
"""

import argparse
import hashlib
import json
import re
from pathlib import Path

import numpy as np

BLS = "U.S. Bureau of Labor Statistics"
BEA = "U.S. Bureau of Economic Analysis"
FED = "Board of Governors of the Federal Reserve System"
GDP_UNITS = "Billions of chained {} dollars, seasonally adjusted annual rate"

# id: title, producer, units, and the number of decimals that the producer publishes.
SERIES = {
    "CPIAUCSL": (
        "Consumer price index, all urban consumers",
        BLS,
        "Index, 1982-1984 = 100, seasonally adjusted",
        3,
    ),
    "GDPC1": ("Real gross domestic product", BEA, GDP_UNITS.format(2012), 3),
    "GDPC96": ("Real gross domestic product (discontinued series)", BEA, GDP_UNITS.format(2009), 3),
    "INDPRO": ("Industrial production", FED, "Index, 2017 = 100, seasonally adjusted", 4),
    "PAYEMS": ("Nonfarm payroll employment", BLS, "Thousands of persons, seasonally adjusted", 0),
    "UNEMPLOY": ("Unemployment level", BLS, "Thousands of persons, seasonally adjusted", 0),
}
ORIGIN = "FRED, as copied to six significant digits in the Debian package gretl-data 2022c-1"
# The database was built at the end of October 2022, and holds the GDP release of that month.
VINTAGE = "2022-10"


def read_database(folder: Path) -> dict[str, tuple[list[str], np.ndarray]]:
    """Dates and float32 values of the wanted series. The index gives their order in the file."""
    values = np.fromfile(folder / "fedstl.bin", dtype="<f4")
    lines = (folder / "fedstl.idx").read_text(encoding="latin-1").splitlines()[1:]
    found, offset = {}, 0
    for description, span in zip(lines[::2], lines[1::2], strict=True):
        name, length = description.split()[0].upper(), int(span.rpartition("=")[2])
        if name in SERIES:
            frequency, year, period = re.split(r"[\s.]+", span)[:3]
            step = {"M": 1, "Q": 3}[frequency]
            first = np.datetime64(f"{year}-01") + step * (int(period) - 1)
            dates = [f"{month}-01" for month in first + step * np.arange(length)]
            found[name] = dates, values[offset : offset + length]
        offset += length
    if offset != len(values):
        raise SystemExit("fedstl.idx and fedstl.bin do not belong together.")
    return found


def published_digits(value: np.float32, decimals: int) -> str:
    """The shortest decimal that gives this float32, so that no digit is an artefact of binary."""
    text = np.format_float_positional(value, unique=True, trim="-")
    if len(text.partition(".")[2]) > decimals:
        raise SystemExit(f"{text} has more than the {decimals} decimals that are published.")
    return text


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--out", type=Path, default=Path(__file__).parents[1] / "data" / "bundled")
    arguments = parser.parse_args()

    database = read_database(arguments.folder)
    arguments.out.mkdir(parents=True, exist_ok=True)
    catalog = {}
    for name, (title, producer, units, decimals) in SERIES.items():
        rows = [
            f"{day},{published_digits(value, decimals)}\n"
            for day, value in zip(*database[name], strict=True)
        ]
        content = "".join([f"observation_date,{name}\n", *rows]).encode()
        (arguments.out / f"{name}.csv").write_bytes(content)
        catalog[name] = {
            "title": title,
            "producer": producer,
            "units": units,
            # GDPC96 was last revised with the estimates of its final quarter, 2017Q2.
            "vintage": "2017" if name == "GDPC96" else VINTAGE,
            "origin": ORIGIN,
            "sha256": hashlib.sha256(content).hexdigest(),
        }
    document = {"format": "qregime.bundled", "version": 1, "series": catalog}
    (arguments.out / "catalog.json").write_bytes(json.dumps(document, indent=2).encode() + b"\n")


if __name__ == "__main__":
    main()
