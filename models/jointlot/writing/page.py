"""Self-contained HTML pages. Text is escaped, and each plot is an image inside the page."""

import base64
import io
import re
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import jinja2
import matplotlib
from markupsafe import Markup, escape
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from jointlot import __version__
from jointlot.core.drawing import HOVER
from jointlot.core.table import heading
from jointlot.writing.atomic import write_text
from jointlot.writing.page_text import even_cells, grouped

Draw = Callable[[Axes], object]
"""Draws on the matplotlib axis that it is given."""


def picture(
    draw: Draw, kind: str = "svg", size: tuple[float, float] = (8.5, 3.2), warn: Callable[[str], None] = lambda _: None
) -> bytes:
    """An SVG keeps its text, for the browser's fonts. A PNG takes letters that our font lacks from any other."""
    content, missing = _render(draw, kind, size, [])
    if missing and kind != "svg":
        content, missing = _render(draw, kind, size, _fonts_with(missing))
        if missing:
            warn(
                f"No installed font has the letters {''.join(map(chr, sorted(missing)))[:20]}, so the picture shows "
                "boxes for them. Write it as .svg or .html, or install a font such as Noto Sans CJK."
            )
    return content


def _render(draw: Draw, kind: str, size: tuple[float, float], fonts: list[str]) -> tuple[bytes, set[int]]:
    """The file, and the code points that no font had."""
    # matplotlib types the keys as a list of all its settings, which differs between its releases.
    settings: Any = {"svg.fonttype": "none", "svg.hashsalt": "jointlot", "font.size": 9}
    settings["font.family"] = ["sans-serif", *fonts]
    with matplotlib.rc_context(settings), warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", "Glyph .* missing")
        figure = Figure(figsize=size, layout="constrained")
        stream = io.BytesIO()
        draw(figure.add_subplot())
        figure.savefig(stream, format=kind, dpi=150, metadata={"Date": None} if kind == "svg" else None)
    return stream.getvalue(), {int(n) for w in caught for n in re.findall(r"^Glyph (\d+)", str(w.message))}


def _fonts_with(letters: set[int]) -> list[str]:
    from matplotlib import font_manager

    names = []
    for font in font_manager.fontManager.ttflist:
        if letters and not font.name.startswith("Last Resort") and Path(font.fname).is_file():
            drawn = letters & font_manager.get_font(font.fname).get_charmap().keys()
            names += [font.name] if drawn else []
            letters = letters - drawn
    return names


def image(draw: Draw, height: float = 3.2) -> list[str]:
    """For a wide page, and for a phone, where the first would shrink its text to nothing."""
    drawn = (picture(draw, "svg", size) for size in _sizes(height))
    return ["data:image/svg+xml;base64," + base64.b64encode(svg).decode() for svg in drawn]


def _sizes(height: float) -> list[tuple[float, float]]:
    return [(8.5, height), (4.0, min(height + 0.4, 4.2) if height < 7 else height)]


def inline_image(draw: Draw, height: float) -> list[Markup]:
    """The same as part of the page itself, where a mark whose link is `hover(text)` shows that text on hover."""

    def titled(link: re.Match[str]) -> str:
        return f"<g><title>{escape(bytes.fromhex(link[1]).decode())}</title>{link[2]}</g>"

    images = []
    for number, size in enumerate(_sizes(height)):
        svg = picture(draw, "svg", size).decode()
        svg = re.sub(r"(?s)<metadata>.*?</metadata>|<style.*?</style>", "", svg[svg.index("<svg") :])
        # HTML needs no namespaces. The two images share a page, so each gets its own ids.
        svg = re.sub(r"<[^<>]+>", partial(_own_ids, f"s{number}-"), svg)
        images.append(Markup(re.sub(rf'(?s)<a xlink:href="{HOVER}(\w*)"[^>]*>(.*?)</a>', titled, svg)))
    return images


def _own_ids(prefix: str, tag: re.Match[str]) -> str:
    plain = re.sub(r' xmlns(:\w+)?="[^"]*"', "", tag[0])
    return re.sub(r'( id="|href="#|url\(#)', rf"\g<1>{prefix}", plain)


def write_page(path: Path, template: str, **values: object) -> None:
    loader = jinja2.FileSystemLoader(Path(__file__).with_name("templates"))
    pages = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    pages.filters.update(heading=heading, grouped=grouped, even_cells=even_cells)
    write_text(path, pages.get_template(template).render(version=__version__, **values))
