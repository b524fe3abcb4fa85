"""Fonts for the characters that matplotlib's own lacks, and how wide a text is."""

import logging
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

FAMILY = "DejaVu Sans"
_BOLD_WIDER = 1.14


class Fallback(NamedTuple):
    """Installed font families to try after `FAMILY`, and the characters that none of them has."""

    families: list[str]
    missing: str


def mend(figure: Figure) -> None:
    """Give more fonts to each text that needs them, and no bold: a bold face may have fewer characters."""
    texts = [text for text in figure.findobj(Text) if _lacking(text.get_text())]
    families = [FAMILY, *fallback(text.get_text() for text in texts).families, "sans-serif"]
    for text in texts:
        text.set(fontfamily=families, fontweight="normal")
    # The font manager would remark on each font's nearest weight.
    logging.getLogger(font_manager.__name__).setLevel(logging.ERROR)


def fallback(texts: Iterable[str]) -> Fallback:
    """Return fonts for the texts. Matplotlib's cached list misses new fonts, so the system is searched."""
    missing = _lacking("".join(texts))
    if not missing:
        return Fallback([], "")
    families = []
    for path in sorted(font_manager.findSystemFonts(), key=_plain_first):
        with suppress(OSError, RuntimeError, ValueError):  # a damaged font, or one of bitmaps
            font = FT2Font(path)
            found = {c for c in missing if font.get_char_index(ord(c))}
            if found and font.scalable and "lastresort" not in font.family_name.lower().replace(" ", ""):
                font_manager.fontManager.addfont(path)
                families.append(font.family_name)
                missing -= found
        if not missing:
            break
    return Fallback(families, "".join(sorted(missing)))


def width_pt(text: str, size_pt: float, bold: bool = False) -> float:
    """Return the width of one line. A character from another font counts as a full square."""
    return sum(map(_advance_em, text)) * size_pt * (_BOLD_WIDER if bold else 1)


def _lacking(text: str) -> set[str]:
    return {each for each in set(text) if each.isprintable() and not _own().get_char_index(ord(each))}


def _plain_first(path: str) -> tuple[bool, bool, str]:
    name = Path(path).name.lower()
    return (
        any(style in name for style in ("bold", "italic", "oblique", "thin", "black")),
        "serif" in name,
        path,
    )


@cache
def _own() -> FT2Font:
    font = FT2Font(str(Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf")))
    font.set_size(100, 72)
    return font


@cache
def _advance_em(character: str) -> float:
    if not _own().get_char_index(ord(character)):
        return 1.0
    glyph = _own().load_char(ord(character))
    return glyph.linearHoriAdvance / _own().load_char(ord("\N{EM DASH}")).linearHoriAdvance
