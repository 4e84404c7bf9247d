"""Short ways to read a file, and to compare what was read."""

import io

import numpy as np
import openpyxl
import pandas as pd

from qregime.data.read_options import ReadOptions
from qregime.data.readers import read_file, read_series


def read(text, as_of=None, **options):
    content = text if isinstance(text, bytes) else text.encode()
    return read_series(content, "f.csv", ReadOptions(**options), as_of=as_of)


def shown(series):
    return " ".join(f"{day:%Y-%m-%d}={value:g}" for day, value in series.values.items())


MONTHS = "2001-01-01=1 2001-02-01=2 2001-03-01=3"
QUARTERS = "2001-01-01=1 2001-04-01=2 2001-07-01=3"
CLEAN = "date,x\n2001-01-01,1\n2001-02-01,2\n2001-03-01,3\n"


def workbook(**sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(content)
    return content.getvalue()


def read_path(path, reader=read_series, **options):
    return reader(read_file(path), path.name, ReadOptions(**options))


def assert_same(values, dates, numbers):
    assert list(values.index) == list(pd.to_datetime(dates))
    np.testing.assert_allclose(values, np.asarray(numbers, dtype=float), rtol=1e-14)
