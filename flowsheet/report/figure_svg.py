"""A matplotlib figure as SVG to put inside a page, with its text kept as text."""

import re
import warnings
from io import StringIO
from typing import Any
from xml.etree.ElementTree import Element, fromstring

from matplotlib import rc_context
from matplotlib.figure import Figure

from dustflow.report import svg

_POINTS = 72


def figure_svg(figure: Figure, prefix: str) -> Element:
    """`prefix` starts every id, and must differ between the figures of one page."""
    text = StringIO()
    # Without a salt, matplotlib makes up new ids each time.
    settings: Any = {"svg.fonttype": "none", "svg.hashsalt": "-", "savefig.bbox": "standard"}
    with rc_context(settings), warnings.catch_warnings():
        # The browser supplies the glyphs, so our plots' own search for fonts is bypassed.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not")
        Figure.savefig(figure, text, format="svg")
    width, height = figure.get_size_inches() * _POINTS
    titles = (axes.get_title(side) for axes in figure.axes for side in ("left", "center"))
    title = figure.get_suptitle() or next(filter(None, titles), "Plot")
    root = svg.canvas(0, 0, float(width), float(height), title, "plot")
    root.attrib |= {"width": f"{width * 1.5:.0f}", "height": f"{height * 1.5:.0f}"}
    root.set("stroke-linejoin", "round")
    root.extend(_inlined(fromstring(text.getvalue()), prefix))
    return root


def _inlined(drawing: Element, prefix: str) -> Element:
    """Without namespaces, dates, page-wide styles and repeated ids, and in the page's font."""
    for element in drawing.iter():
        element[:] = [child for child in element if not child.tag.endswith(("metadata", "}style"))]
        element.tag = element.tag.rpartition("}")[2]
        element.attrib = {key.rpartition("}")[2]: value for key, value in element.items()}
        if element.tag == "g":
            element.attrib.pop("id", None)
        for key, value in element.items():
            start = "^" if key == "id" else "^#" if key == "href" else r"url\(#"
            element.set(key, re.sub(start, lambda found: f"{found[0]}{prefix}-", value))
        if element.tag == "text":
            element.set("style", re.sub("font-family: [^;]*;? ?", "", element.get("style", "")))
    return drawing
