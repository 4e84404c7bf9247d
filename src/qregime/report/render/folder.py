"""Fills a report's folder, and clears away the exhibits that an earlier run left there."""

import re
from pathlib import Path

from qregime.report.document import Document
from qregime.report.render.csv_table import csv_text
from qregime.report.render.outline import Outline
from qregime.storage import load_json, save_json, write_atomically

_MANIFEST = ".exhibits.json"
_EXHIBIT_FILE = re.compile(r"tables/[a-z0-9_-]+\.(csv|tex)|figures/[a-z0-9_-]+\.(pdf|png)")


def write_report(document: Document, folder: Path, *, workers: int = 1) -> None:
    """Write index.html, report.pdf, tables/ and figures/, the same to the byte on every run.

    Up to ``workers`` processes draw the figures. Nothing is written unless everything renders.
    """
    # Jobs that only call write_csv should not pay for matplotlib, Jinja and Typst.
    from qregime.report.render.images import render_figures
    from qregime.report.render.latex import latex_table
    from qregime.report.render.pdf import pdf_report
    from qregime.report.render.web import html_page

    manifest = folder / _MANIFEST
    earlier = set(load_json(manifest, "exhibits")["files"]) if manifest.exists() else set()

    outline = Outline(document)
    images = render_figures(outline.figures, workers)
    exhibits: dict[str, bytes | str] = {}
    for stem, (table, grid) in outline.tables.items():
        exhibits[f"tables/{stem}.csv"] = csv_text(table.frame)
        exhibits[f"tables/{stem}.tex"] = latex_table(stem, table, grid)
    for stem, image in images.items():
        exhibits[f"figures/{stem}.pdf"] = image.pdf
        exhibits[f"figures/{stem}.png"] = image.png
    pages: dict[str, bytes | str] = {
        "report.pdf": pdf_report(outline, images),
        "index.html": html_page(outline, images),
    }

    # Listed before they are written, so that the files of a killed run can be cleared too.
    save_json(manifest, "exhibits", {"files": sorted(earlier | exhibits.keys())})
    for subfolder in ("tables", "figures"):
        (folder / subfolder).mkdir(exist_ok=True)
    for name, content in (exhibits | pages).items():
        write_atomically(folder / name, content)
    for name in earlier - exhibits.keys():
        if _EXHIBIT_FILE.fullmatch(name):
            (folder / name).unlink(missing_ok=True)
    save_json(manifest, "exhibits", {"files": sorted(exhibits)})
