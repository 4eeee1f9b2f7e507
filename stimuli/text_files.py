"""Text as editors save it."""

import codecs
from unicodedata import normalize

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def detect_encoding(head: bytes) -> str:
    """The Unicode encoding that a file's first bytes show; UTF-8 where they show none."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    # UTF-16 without a mark: the high byte of every Latin letter is zero.
    even, odd = head[0:200:2], head[1:200:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > odd.count(0):
        return "utf-16-be"
    return "utf-8"


def decode_text(data: bytes) -> str:
    """Unicode text with plain line ends. Raises UnicodeDecodeError for a legacy code page."""
    return plain_lines(data.decode(detect_encoding(data)))


def plain_lines(text: str) -> str:
    """With one kind of line end, and with accents joined to their letters, which macOS stores apart."""
    return normalize("NFC", text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n"))
