"""One self-contained HTML page, with each plot also saved as files of its own."""

import base64
import gc
import os
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from html import escape
from pathlib import Path, PurePath
from typing import Any
from urllib.parse import quote

from matplotlib.figure import Figure

from ..results.folder import writing_to
from ..results.tables import replacing
from .drawing.fonts import choose_fonts, font_warning
from .drawing.saving import png, save_all
from .drawing.style import COLUMN, Plot, styled
from .overview import html_table
from .picture import PICTURE, asset, data_element, script_source

# Nothing may be fetched, and only our own script may run.
_POLICY = "default-src 'none'; img-src data:; media-src data:; style-src 'unsafe-inline'; script-src {}"
_LEAST_PIXELS_AN_INCH = 80  # of a wide plot, which scrolls sideways on a narrower screen
_MOST_PIXELS_AN_INCH = 110
_IN_BACKTICKS = re.compile(r"(?<![^\s(])`([^`\n]+)`(?!\w)")


def _inline(kind: str, data: bytes) -> str:
    return f"data:{kind};base64,{base64.b64encode(data).decode()}"


def _prose(part: str | PurePath) -> str:
    """Escape text, in which a command may stand in backticks as it does in the terminal. A path becomes a link."""
    if isinstance(part, PurePath):
        return _link(part, part.as_posix())
    return _IN_BACKTICKS.sub(r"<code>\1</code>", escape(part))


def _link(file: PurePath, text: str) -> str:
    """Link to a file by its path from the page, so that the folder can be moved."""
    return f'<a href="{quote(os.fsencode(file.as_posix()))}">{escape(text)}</a>'


class Page:
    def __init__(self, folder: Path, title: str) -> None:
        self._folder, self._title = folder, title
        self._parts: list[str | Plot] = []  # a plot stands for its picture, which is drawn last
        self._styles, self._script = asset("page.css"), ""
        self._in_grid = False

    def _add(self, html: str, in_grid: bool = False) -> None:
        """Figures that follow each other share a grid, which has as many columns as the screen has room for."""
        if in_grid != self._in_grid:
            self._parts.append('<div class="figures">' if in_grid else "</div>")
        self._in_grid = in_grid
        self._parts.append(html)

    def heading(self, text: str) -> None:
        self._add(f"<h2>{escape(text)}</h2>")

    def text(self, *parts: str | PurePath) -> None:
        """Add a paragraph. A part that is a path names a file in the page's folder, and links to it."""
        self._add(f"<p>{''.join(map(_prose, parts))}</p>")

    def warning(self, text: str) -> None:
        self._add(f'<p class="warning">{_prose(text)}</p>')

    def listing(self, title: str, text: str) -> None:
        with self.folded(title):
            self._add(f"<pre>{escape(text)}</pre>")

    @contextmanager
    def folded(self, title: str) -> Iterator[None]:
        """What is added inside this block stays hidden until the reader asks for it."""
        self._add(f"<details><summary>{escape(title)}</summary>")
        yield
        self._add("</details>")

    def facts(self, rows: Iterable[Sequence[str]]) -> None:
        self._add("<dl>" + "".join(f"<dt>{escape(name)}</dt><dd>{escape(text)}</dd>" for name, text in rows) + "</dl>")

    def table(self, columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
        self._add(html_table(columns, rows))

    def _figure(self, content: str | Plot, caption: str, links: str, heading: str | None, wide: bool = False) -> None:
        start = ('<figure class="wide">' if wide else "<figure>") + (f"<h3>{escape(heading)}</h3>" if heading else "")
        self._add(start, in_grid=True)
        self._parts += [content, f"<figcaption>{_prose(caption)} ({links})</figcaption></figure>"]

    def picture(self, path: Path, caption: str, heading: str) -> None:
        image = f'<img src="{_inline("image/png", path.read_bytes())}" alt="{escape(heading)}">'
        self._figure(image, caption, _prose(PurePath(path.name)), heading)

    def movie(self, mp4: bytes, original: Path, caption: str, heading: str) -> None:
        """Embed `mp4`, which may be a smaller copy of the folder's `original`."""
        video = f'<video controls loop muted playsinline src="{_inline("video/mp4", mp4)}"></video>'
        self._figure(video, caption, _prose(PurePath(original.name)), heading)

    def plot(self, plot: Plot | None, heading: str | None = None) -> None:
        if plot:
            pdf, svg, csv = (
                _link(PurePath("plots", f"{plot.name}.{end}"), end.upper()) for end in ("pdf", "svg", "csv")
            )
            links = f"{escape(plot.name)}: {pdf}, {svg}, {csv}"
            self._figure(plot, plot.caption, links, heading, plot.figure.get_figwidth() > COLUMN)

    def _image(self, plot: Plot) -> str:
        source = _inline("image/svg+xml", (self._folder / "plots" / f"{plot.name}.svg").read_bytes())
        image, inches = f'<img src="{source}" alt="{escape(plot.caption)}">', plot.figure.get_figwidth()
        sizes = f"min-width: {inches * _LEAST_PIXELS_AN_INCH:.0f}px; max-width: {inches * _MOST_PIXELS_AN_INCH:.0f}px"
        return f'<div class="scrolls"><div style="{sizes}">{image}</div></div>' if inches > COLUMN else image

    def replay(self, data: dict[str, Any]) -> None:
        self._styles += PICTURE.style + asset("replay.css")
        self._script = PICTURE.script + asset("replay.js")
        self._add(
            '<noscript><p class="warning">The replay needs JavaScript.</p></noscript>'
            f'<div id="replay" tabindex="-1" hidden>{asset("replay.html")}{PICTURE.markup}</div>' + data_element(data)
        )

    def write(self) -> None:
        if plots := [part for part in self._parts if isinstance(part, Plot)]:
            (self._folder / "plots").mkdir(exist_ok=True)
        if missing_letters := save_all(plots, self._folder / "plots"):
            self._parts.insert(0, f'<p class="warning">Warning: {_prose(font_warning(missing_letters))}</p>')
        self._list_tables()
        with replacing(self._folder / "report.html") as draft:
            draft.write_text(self._html(), encoding="utf-8", errors="replace", newline="\n")
        _tell_of(missing_letters)

    def _list_tables(self) -> None:
        if tables := sorted(path.name for path in self._folder.glob("[!.]*.csv")):
            self.heading("Tables in this folder")
            self._add(f"<p>{', '.join(_prose(PurePath(name)) for name in tables)}</p>")

    def _html(self) -> str:
        policy = _POLICY.format(script_source(self._script) if self._script else "'none'")
        parts = [self._image(part) if isinstance(part, Plot) else part for part in self._parts]
        body = [f"<h1>{escape(self._title)}</h1>", *parts, *["</div>"] * self._in_grid]
        if self._script:
            body.append(f"<script>{self._script}</script>")
        return (
            '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
            '<meta name="viewport" content="width=device-width, initial-scale=1">'
            f'<meta http-equiv="Content-Security-Policy" content="{policy}">'
            f'<link rel="icon" href="data:,"><title>{escape(self._title)}</title><style>{self._styles}</style></head>\n'
            "<body>\n" + "\n".join(body) + "\n</body></html>\n"
        )


def figures(plots: Iterable[Plot | None]) -> dict[str, Figure]:
    """By name. `plots` must be made as they are asked for, to get the style. Each shows itself in a notebook."""
    with styled():
        found = {plot.name: plot.figure for plot in plots if plot}
        missing = {letter for figure in found.values() for letter in choose_fonts(figure).missing}
    _tell_of(missing)
    for figure in found.values():
        vars(figure)["_repr_png_"] = partial(png, figure)
    return found


def _tell_of(missing_letters: set[str]) -> None:
    if missing_letters:
        print(f"Warning: {font_warning(missing_letters)}", file=sys.stderr)


@contextmanager
def writing(folder: Path, title: str) -> Iterator[Page]:
    """Figures must be made inside this block to get the style."""
    page, collecting = Page(folder, title), gc.isenabled()
    gc.disable()  # the figures live until the end, so looking for garbage among them only takes time
    try:
        with styled(), writing_to(folder):
            yield page
            page.write()
    finally:
        if collecting:
            gc.enable()
