"""Any text as markup for the PDF: in Roboto where that has the character, and otherwise in a font that does."""

import unicodedata
from functools import cache
from importlib.resources import files
from itertools import groupby
from xml.sax.saxutils import escape

from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.cidfonts import UnicodeCIDFont
from reportlab.pdfbase.ttfonts import TTFont

REGULAR, BOLD = "Roboto-Regular", "Roboto-Bold"
_EAST_ASIAN = {"shift_jis": "HeiseiKakuGo-W5", "gbk": "STSong-Light", "euc_kr": "HYGothic-Medium"}
"""Fonts that PDF readers supply themselves, each under an encoding whose characters it covers."""


@cache
def load_typefaces() -> frozenset[int]:
    """Registers Roboto, and gives the characters that it has."""
    fonts = [TTFont(name, str(files("font_roboto") / "files" / f"{name}.ttf")) for name in (REGULAR, BOLD)]
    for font in fonts:
        pdfmetrics.registerFont(font)
    return frozenset.intersection(*(frozenset(font.face.charToGlyph) for font in fonts))


@cache
def _east_asian(encoding: str) -> str:
    pdfmetrics.registerFont(UnicodeCIDFont(_EAST_ASIAN[encoding]))
    return _EAST_ASIAN[encoding]


def _encoding_of(text: str) -> str | None:
    return next((name for name in _EAST_ASIAN if text.encode(name, "ignore").decode(name) == text), None)


def markup(text: str) -> str:
    """Text as ReportLab markup. A character that no font has appears as its code point, so that it is not lost."""
    known, parts = load_typefaces(), []
    for in_roboto, characters in groupby(unicodedata.normalize("NFC", text), lambda sign: ord(sign) in known):
        run = "".join(characters)
        if in_roboto:
            parts.append(escape(run))
            continue
        for piece in [run] if _encoding_of(run) else run:
            encoding = _encoding_of(piece)
            parts.append(
                f'<font name="{_east_asian(encoding)}">{piece}</font>' if encoding else f"[U+{ord(piece):04X}]"
            )
    return "".join(parts)
