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
    needs = {
        text: {
            letter
            for letter in text.get_text()
            if not letter.isascii()
            and unicodedata.category(letter)[0] not in "CZ"
            and not own.get_char_index(ord(letter))
        }
        for text in figure.findobj(Text)
    }
    letters = frozenset().union(*needs.values())
    families = _families_with(letters) if letters else {}
    for text, wanted in needs.items():
        if found := sorted({families[letter] for letter in wanted if letter in families}):
            text.set_fontfamily([_OWN, *found, "sans-serif"])
    return Lettering(bool(families), letters - families.keys())


@cache
def _families_with(letters: frozenset[str]) -> dict[str, str]:
    """From the system's files, since matplotlib's own list misses fonts that were installed after it."""
    best: dict[str, tuple[bool, bool, str]] = {}  # plain faces without serifs are preferred
    for path in font_manager.findSystemFonts():
        with suppress(OSError, RuntimeError):
            font = FT2Font(path)
            # Colour fonts cannot go into a PDF, and a last resort has a box for every letter.
            if font.scalable and not any(word in font.family_name.replace(" ", "") for word in ("Color", "LastResort")):
                rank = font.style_name not in ("Regular", "Book"), "Sans" not in font.family_name, path
                best |= {one: min(rank, best.get(one, rank)) for one in letters if font.get_char_index(ord(one))}
    families = {}
    for path in {path for *_, path in best.values()}:
        font_manager.fontManager.addfont(path)
        families[path] = FT2Font(path).family_name
    return {letter: families[path] for letter, (*_, path) in best.items()}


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
