"""How plots look."""

import math
import textwrap
import warnings
from collections.abc import Iterable, Iterator, Sequence
from colorsys import hls_to_rgb
from contextlib import contextmanager
from itertools import pairwise
from typing import Any, NamedTuple
from unicodedata import east_asian_width

import matplotlib
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, to_hex
from matplotlib.figure import Figure

from .fonts import usual_families

# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
_SAFE_COLOURS = BLUE, RED, GREEN, PINK, ORANGE, SKY = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"
# No series is black, which marks collisions and dropped messages.
BLACK = "#000000"
COLOURS = (*_SAFE_COLOURS, "#882255", "#8DB600", "#332288", "#7A4A10", "#A040FF", "#1B5E20")
# From cheap to dear. They darken steadily, so they can also be read in grey.
PRICE_SHADES = ("#FEE0A8", "#FEB078", "#F8765C", "#D3436E", "#982D80", "#5F187F", "#221150")
PRICE_COLOURS = LinearSegmentedColormap.from_list("prices", PRICE_SHADES)
_GOLDEN_TURN = (3 - math.sqrt(5)) / 2  # hues this far apart never repeat
# In inches. At this width a plot can be read on a phone, and fits a column of a paper.
COLUMN = 4.4
MOST_CURVES = 12
_MOST_MARKERS = 30
_MARKERS = "os^Dv<>PX"
_DASHES = ("-", "--", ":", "-.")
_LETTERS_AN_INCH = 14
_LEGEND_KEY = 5  # the room for a legend's symbol, in letters
_LEGEND_ROW = 0.17
_STYLE: Any = {
    "font.size": 9,
    # Text is laid out in the first. A browser without it takes a later one, and none of them is wider.
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial", "sans-serif"],
    "axes.titlesize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "0.92",
    "legend.frameon": False,
    "legend.columnspacing": 1.2,
    "legend.handlelength": 1.6,
    "legend.handletextpad": 0.3,
    "legend.labelspacing": 0.35,
    "figure.constrained_layout.use": True,
    "savefig.bbox": "standard",
    "pdf.fonttype": 42,
    "svg.fonttype": "none",  # text stays text, which a browser draws in any script that it has a font for
    "svg.hashsalt": "crvideo",
    "text.usetex": False,
    "text.parse_math": False,  # users' names may hold $
}


class Plot(NamedTuple):
    name: str  # the stem of its files
    caption: str
    figure: Figure
    columns: Sequence[str]
    rows: Iterable[Sequence[Any]]


@contextmanager
def styled() -> Iterator[None]:
    """Figures must be made and saved inside this block."""
    with matplotlib.rc_context(_STYLE | {"font.family": usual_families()}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")  # see fonts.py
        yield


def one_panel(height: float = 2.6) -> tuple[Figure, Axes]:
    figure = Figure((COLUMN, height))
    return figure, figure.add_subplot()


def colour(series: int) -> str:
    """Give each series a colour of its own. After the first dozen, some of them look alike."""
    if series < len(COLOURS):
        return COLOURS[series]
    return to_hex(hls_to_rgb(series * _GOLDEN_TURN % 1, (0.3, 0.45, 0.6)[series % 3], 0.7))


def line_style(series: int, points: int = 0) -> dict[str, Any]:
    """A curve of many `points` has no markers."""
    return {
        "color": colour(series),
        "marker": _MARKERS[series % len(_MARKERS)] if points <= _MOST_MARKERS else "",
        "linestyle": _DASHES[series // len(_SAFE_COLOURS) % len(_DASHES)],
        "markersize": 3.5,
        "linewidth": 1.2,
    }


def _width(text: str) -> int:
    return sum(2 if east_asian_width(letter) in "WF" else 1 for letter in text)


def shortened(text: str, most: int) -> str:
    """To the width of `most` Latin letters. The middle goes, since long names tend to differ at their ends."""
    if _width(text) <= most:
        return text
    kept = max(1, (most - 1) * len(text) // _width(text) // 2)
    return f"{text[:kept]}…{text[-kept:]}"


def folded(title: str, width: int = 32) -> str:
    """An axis's title on as many lines as it needs."""
    return textwrap.fill(shortened(title, 3 * width), width)


def legend(figure: Figure, handles: Sequence[Any], labels: Sequence[str], columns: int = 5) -> None:
    """Below the figure, which grows to hold it."""
    room = round(figure.get_figwidth() * _LETTERS_AN_INCH)
    # matplotlib hides a label that starts with an underscore.
    labels = [f" {shortened(label, room - _LEGEND_KEY)}" for label in labels]

    def width(columns: int) -> int:
        rows, longer = divmod(len(labels), columns)
        starts = [column * rows + min(column, longer) for column in range(columns + 1)]
        return sum(_LEGEND_KEY + max(map(_width, labels[a:b])) for a, b in pairwise(starts))

    columns = next((count for count in range(min(columns, len(labels)), 1, -1) if width(count) <= room), 1)
    figure.set_figheight(figure.get_figheight() + _LEGEND_ROW * math.ceil(len(labels) / columns))
    figure.legend(handles, labels, loc="outside lower center", ncols=columns)
