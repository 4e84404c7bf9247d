"""The report as one HTML page that asks for no other file."""

import base64

import jinja2

from qregime.report.render.images import Image
from qregime.report.render.outline import Outline


def html_page(outline: Outline, images: dict[str, Image], pdf: str) -> str:
    """The page, which links to its twin ``pdf``."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("qregime.report.render"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters["base64"] = lambda content: base64.b64encode(content).decode()
    template = environment.get_template("page.html")
    return template.render(
        **outline.content, tables=outline.tables, images=images, pdf=pdf
    ).lstrip()
