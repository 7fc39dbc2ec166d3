"""Self-contained HTML pages. Text is escaped, and each plot is an image inside the page."""

import base64
import io
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import jinja2
import matplotlib
from matplotlib.figure import Figure

from jointlot import __version__
from jointlot.core.table import heading, show
from jointlot.files.atomic import write_text

Draw = Callable[[Any], object]
"""Draws on the matplotlib axis that it is given."""


def picture(draw: Draw, kind: str = "svg", height: float = 3.2) -> bytes:
    settings: Any = {"svg.fonttype": "none", "svg.hashsalt": "jointlot", "font.size": 9}
    with matplotlib.rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # The browser brings its own fonts.
        figure, stream = Figure(figsize=(8.5, height), layout="constrained"), io.BytesIO()
        draw(figure.add_subplot())
        figure.savefig(stream, format=kind, dpi=150, metadata={"Date": None} if kind == "svg" else None)
    return stream.getvalue()


def image(draw: Draw, height: float = 3.2) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(picture(draw, "svg", height)).decode()


def write_page(path: Path, template: str, **values: Any) -> None:
    loader = jinja2.FileSystemLoader(Path(__file__).with_name("templates"))
    pages = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    pages.filters.update(heading=heading, show=show)
    write_text(path, pages.get_template(template).render(version=__version__, **values))
