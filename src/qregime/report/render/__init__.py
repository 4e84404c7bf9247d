"""Writes a document as a web page, a PDF, and a pair of files for each table and figure."""

from qregime.report.render.csv_table import GrowingCsv, write_csv
from qregime.report.render.folder import write_page, write_report

__all__ = ["GrowingCsv", "write_csv", "write_page", "write_report"]
