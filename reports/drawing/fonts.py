"""The fonts of plots: a quick one for Latin text, and the system's for scripts that matplotlib's own lacks."""

import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

import matplotlib
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

from ...results.tables import replacing

_CJK = ("CJK", "HIRAGANA", "KATAKANA", "HANGUL", "BOPOMOFO", "IDEOGRAPHIC", "FULLWIDTH", "HALFWIDTH")
_LETTERS_SHOWN = 12
_OWN = "DejaVu Sans"
_LATIN = "DejaVu Sans Latin"
_LATIN_LETTERS = (*range(0x20, 0x100), *map(ord, "−…"))


class Lettering(NamedTuple):
    borrowed: bool  # some text needs a font of the system's
    missing: frozenset[str]  # letters that no installed font has


@cache
def usual_families() -> list[str]:
    """First comes the Latin part of matplotlib's font, which is kept in its cache folder.

    Each PDF embeds the letters that it uses. Cutting them from the whole font would take half of a report's time.
    """
    path = Path(matplotlib.get_cachedir(), f"crvideo-latin-{matplotlib.__version__}.ttf")
    try:
        if not path.is_file():
            _cut_latin(path)
        FT2Font(str(path))
    except (OSError, RuntimeError):
        return ["sans-serif"]
    font_manager.fontManager.ttflist.append(font_manager.FontEntry(fname=str(path), name=_LATIN, size="scalable"))
    return [_LATIN, "sans-serif"]


def _cut_latin(path: Path) -> None:
    from fontTools import subset

    options = subset.Options(notdef_outline=True, legacy_kern=True, glyph_names=True)
    options.drop_tables += ["GSUB", "GPOS", "GDEF", "MATH", "FFTM"]
    cutter = subset.Subsetter(options)
    cutter.populate(unicodes=_LATIN_LETTERS)
    with subset.load_font(font_manager.findfont(_OWN), options) as font, replacing(path) as draft:
        cutter.subset(font)
        font.save(draft)


def choose_fonts(figure: Figure) -> Lettering:
    """Give each text the installed fonts that its letters need."""
    own = font_manager.get_font(font_manager.findfont(_OWN))
    borrowed, missing = False, set()
    for text in figure.findobj(Text):
        letters = {one for one in text.get_text() if not one.isascii() and unicodedata.category(one)[0] not in "CZ"}
        families = {letter: _family_with(letter) for letter in letters if not own.get_char_index(ord(letter))}
        missing |= {letter for letter, family in families.items() if not family}
        if found := sorted({family for family in families.values() if family}):
            text.set_fontfamily([_OWN, *found, "sans-serif"])
            borrowed = True
    return Lettering(borrowed, frozenset(missing))


@cache
def _installed() -> list[tuple[str, frozenset[int]]]:
    """Each font's file and letters, plain faces first. matplotlib's own list misses fonts installed after it was."""
    found = []
    for path in font_manager.findSystemFonts():
        with suppress(OSError, RuntimeError):
            font = FT2Font(path)
            # Colour fonts cannot go into a PDF, and a last resort has a box for every letter.
            if font.scalable and not any(word in font.family_name.replace(" ", "") for word in ("Color", "LastResort")):
                rank = font.style_name not in ("Regular", "Book"), "Sans" not in font.family_name
                found.append((rank, path, frozenset(font.get_charmap())))
    return [(path, letters) for _, path, letters in sorted(found)]


def _family_with(letter: str) -> str | None:
    return next((_registered(path) for path, letters in _installed() if ord(letter) in letters), None)


@cache
def _registered(path: str) -> str:
    font_manager.fontManager.addfont(path)
    return FT2Font(path).family_name


def _font_for(letter: str) -> str:
    script = unicodedata.name(letter, "CJK").replace("-", " ").split()[0]
    if script in _CJK:
        return "Noto Sans CJK"
    return "Noto Emoji" if unicodedata.category(letter)[0] == "S" else f"Noto Sans {script.title()}"


def font_warning(missing: Iterable[str]) -> str:
    letters = sorted(missing)
    shown = " ".join(letters[:_LETTERS_SHOWN]) + " ..." * (len(letters) > _LETTERS_SHOWN)
    fonts = " and ".join(sorted(set(map(_font_for, letters))))
    return (
        f"no installed font has {shown}, so the PDF plots show boxes for them. The page and the SVG plots keep them "
        f"as text, which a browser draws if it has a font. Install {fonts}, then run `crvideo report` on this folder."
    )
