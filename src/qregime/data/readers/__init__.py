"""From the bytes of a file to series. The format is detected from the content, not the name."""

from qregime.data.readers.api import read_columns, read_records, read_series, read_vintages
from qregime.data.readers.limits import MAX_CELLS, MAX_FILE_BYTES, MAX_UNPACKED_BYTES, read_file

__all__ = [
    "MAX_CELLS",
    "MAX_FILE_BYTES",
    "MAX_UNPACKED_BYTES",
    "read_columns",
    "read_file",
    "read_records",
    "read_series",
    "read_vintages",
]
