"""Rendering matplotlib figures as reproducible SVG text."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from hashlib import sha256
from threading import Lock

from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

INK = "#1f2328"
# These three can be told apart with red-green colour blindness, on white and on black.
BLUE, ORANGE, GREEN = "#2f81d6", "#d9730d", "#12a08a"
RED, GREY = "#cf222e", "#8c959f"

# matplotlib's settings and the warning filters belong to the whole process.
_drawing = Lock()


@contextmanager
def styled(ink: str = INK) -> Iterator[None]:
    """Applies the report's matplotlib style in place of the user's, with mathtext turned off."""
    coloured = ("text.color", "axes.labelcolor", "axes.edgecolor", "xtick.color", "ytick.color")
    settings = {
        "svg.fonttype": "none",
        "svg.hashsalt": "pbtc",
        "text.parse_math": False,
        "font.size": 11,
        "font.sans-serif": ["DejaVu Sans", "Helvetica", "Arial"],
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.axisbelow": True,
        "grid.color": GREY,
        "grid.alpha": 0.25,
        "legend.frameon": False,
        **dict.fromkeys(coloured, ink),
    }
    with _drawing, style.context(["default", settings]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # The browser has its own fonts.
        yield


def blank_figure(width: float, height: float) -> tuple[Figure, Axes]:
    """A figure with no visible axes, whose coordinates are points from the top left corner."""
    figure = Figure(figsize=(width / 72, height / 72))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(height, 0))
    axes.set_axis_off()
    return figure, axes


def svg_of(figure: Figure) -> str:
    """The figure as an `<svg>` element whose ids are unique on a page. Call it inside `styled`."""
    buffer = io.StringIO()
    metadata = dict.fromkeys(("Creator", "Date", "Format", "Type"))
    figure.savefig(buffer, format="svg", metadata=metadata, transparent=True)
    text = buffer.getvalue()
    text = re.sub(r'<g id="[^"]*"', "<g", text[text.index("<svg") :])
    mark = sha256(text.encode()).hexdigest()[:8]
    for place, name in enumerate(re.findall(r'<\w+ id="(\w+)"', text)):
        text = text.replace(name, f"s{mark}-{place}")
    return text
