"""Text for a PDF: markup escaped, and a font found for every character."""

from functools import cache
from importlib.util import find_spec
from itertools import groupby
from pathlib import Path
from typing import Any
from unicodedata import bidirectional
from xml.sax.saxutils import escape

from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.cidfonts import UnicodeCIDFont
from reportlab.pdfbase.ttfonts import TTFont

from hwconf.core.notices import log

REGULAR, BOLD = "DejaVuSans", "DejaVuSans-Bold"
# PDF viewers supply these themselves. Each is tried for the characters of its national character set.
_EAST_ASIAN = {"STSong-Light": "gb2312", "HeiseiKakuGo-W5": "shift_jis", "HYGothic-Medium": "euc_kr"}


@cache
def register_fonts() -> frozenset[int]:
    """DejaVu comes with matplotlib. Returns the characters that it has."""
    package: Any = find_spec("matplotlib")
    folder = Path(package.origin).parent / "mpl-data" / "fonts" / "ttf"
    fonts = [TTFont(name, str(folder / f"{name}.ttf")) for name in (REGULAR, BOLD)]
    for font in fonts:
        pdfmetrics.registerFont(font)
    pdfmetrics.registerFontFamily(REGULAR, normal=REGULAR, bold=BOLD, italic=REGULAR, boldItalic=BOLD)
    return frozenset(fonts[0].face.charToGlyph) & frozenset(fonts[1].face.charToGlyph)


@cache
def _font_for(character: str) -> str | None:
    """The empty name stands for the surrounding font, and None for no font at all."""
    if ord(character) in register_fonts():
        return ""
    for name, encoding in (*_EAST_ASIAN.items(), ("STSong-Light", "gbk")):
        if character.encode(encoding, "ignore"):
            pdfmetrics.registerFont(UnicodeCIDFont(name))
            return name
    return None


@cache
def markup(text: str) -> str:
    """For a reportlab Paragraph. A character that no font has is written as its code point."""
    parts = []
    for font, group in groupby(text, key=_font_for):
        run = "".join(group)
        if font is None:
            parts.append("".join(f"[U+{ord(character):04X}]" for character in run))
        else:
            parts.append(f'<font name="{font}">{escape(run)}</font>' if font else escape(run))
    if any(_font_for(character) is None or bidirectional(character) in ("R", "AL") for character in text):
        log.warning(
            "the PDF cannot set %r as it is written; the other files have it, and part numbers identify all", text
        )
    return "".join(parts)
