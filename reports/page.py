"""One self-contained HTML page, with each plot also saved as a file beside its CSV."""

import base64
import io
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from functools import partial
from html import escape
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib
from matplotlib.figure import Figure

from ..results.tables import Table, replacing
from .overview import html_table

# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_MARKERS = "os^Dv<>PX"
_DASHES = ("-", "--", ":", "-.")
_STYLE: Any = {
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
    "figure.constrained_layout.use": True,
    "pdf.fonttype": 42,
    "svg.hashsalt": "crvideo",
    "text.parse_math": False,  # users' names may hold $
}
_CSS = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1a1a1a; max-width: 62rem; margin: 2rem auto; padding: 0 1rem }
h1, p, td { overflow-wrap: anywhere } h2 { margin-top: 2.2rem; font-size: 1.2rem }
img { max-width: 100% } figure { margin: 0 } figcaption { color: #555; font-size: 0.9rem }
.table { overflow-x: auto; margin: 0.8rem 0 } table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { text-align: left; vertical-align: top; padding: 0.25rem 1rem 0.25rem 0; border-bottom: 1px solid #ddd }
td { overflow-wrap: break-word; font-size: 0.92rem } pre { overflow-x: auto; font-size: 0.85rem }
.warning { border-left: 4px solid #D55E00; background: #fdf1e8; padding: 0.5rem 0.8rem; white-space: pre-wrap }
"""


class Plot(NamedTuple):
    name: str  # the stem of its files
    caption: str
    figure: Figure
    columns: Sequence[str]
    rows: Iterable[Sequence[Any]]


def line_style(series: int) -> dict[str, Any]:
    colours = len(COLOURS)
    return {
        "color": COLOURS[series % colours],
        "marker": _MARKERS[series % len(_MARKERS)],
        "linestyle": _DASHES[series // colours % len(_DASHES)],
        "markersize": 3.5,
        "linewidth": 1.2,
    }


def legend(figure: Figure, handles: Sequence[Any], labels: Sequence[str], columns: int = 5) -> None:
    # matplotlib hides a label that starts with an underscore.
    labels = [f" {label}" if len(label) <= 60 else f" {label[:57]}..." for label in labels]
    columns = max(1, min(columns, 110 // (8 + max(map(len, labels), default=0))))
    figure.legend(handles, labels, loc="outside lower center", ncols=columns)


class Page:
    def __init__(self, folder: Path, title: str, with_pdf: bool) -> None:
        self._folder, self._title, self._with_pdf = folder, title, with_pdf
        self._parts = [f"<h1>{escape(title)}</h1>"]

    def heading(self, text: str) -> None:
        self._parts.append(f"<h2>{escape(text)}</h2>")

    def text(self, text: str) -> None:
        self._parts.append(f"<p>{escape(text)}</p>")

    def warning(self, text: str) -> None:
        self._parts.append(f'<p class="warning">{escape(text)}</p>')

    def listing(self, title: str, text: str) -> None:
        self._parts.append(f"<details><summary>{escape(title)}</summary><pre>{escape(text)}</pre></details>")

    def table(self, columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
        self._parts.append(html_table(columns, rows))

    def picture(self, path: Path, caption: str) -> None:
        kind = "svg+xml" if path.suffix == ".svg" else "png"
        source = f"data:image/{kind};base64,{base64.b64encode(path.read_bytes()).decode()}"
        image = f'<img src="{source}" alt="{escape(caption)}">'
        self._parts.append(f"<figure>{image}<figcaption>{escape(caption)}</figcaption></figure>")

    def plot(self, plot: Plot | None, heading: str | None = None) -> None:
        if plot is None:
            return
        stem = self._folder / "plots" / plot.name
        stem.parent.mkdir(exist_ok=True)
        plot.figure.savefig(f"{stem}.svg", metadata={"Date": None}, dpi=150)
        if self._with_pdf:
            plot.figure.set_layout_engine("none")  # laid out once is enough
            plot.figure.savefig(f"{stem}.pdf", metadata={"CreationDate": None}, dpi=150)
        with closing(Table(Path(f"{stem}.csv"), plot.columns)) as table:
            table.add(plot.rows)
        if heading:
            self.heading(heading)
        self.picture(Path(f"{stem}.svg"), f"{plot.caption} (plots/{plot.name}.*)")

    def html(self) -> str:
        return (
            '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
            '<meta name="viewport" content="width=device-width, initial-scale=1">'
            '<meta http-equiv="Content-Security-Policy" content="default-src \'none\'; img-src data:; '
            "style-src 'unsafe-inline'\">"
            f'<link rel="icon" href="data:,"><title>{escape(self._title)}</title><style>{_CSS}</style></head>\n'
            "<body>\n" + "\n".join(self._parts) + "\n</body></html>\n"
        )


@contextmanager
def _styled() -> Iterator[None]:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def figures(plots: Iterable[Plot | None]) -> dict[str, Figure]:
    """By name. `plots` must be made as they are asked for, to get the style. Each shows itself in a notebook."""
    with _styled():
        found = {plot.name: plot.figure for plot in plots if plot}
    for figure in found.values():
        vars(figure)["_repr_png_"] = partial(_png, figure)
    return found


def _png(figure: Figure) -> bytes:
    image = io.BytesIO()
    with _styled():
        figure.savefig(image, format="png", dpi=100)
    return image.getvalue()


@contextmanager
def writing(folder: Path, title: str, with_pdf: bool = True) -> Iterator[Page]:
    """Figures must be made inside this block to get the style."""
    page = Page(folder, title, with_pdf)
    with _styled():
        yield page
    with replacing(folder / "report.html") as draft:
        draft.write_text(page.html(), encoding="utf-8", errors="replace")
