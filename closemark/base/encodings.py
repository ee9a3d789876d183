"""Converting text in any usual encoding to UTF-8."""

import codecs
import re

import pyarrow as pa

from closemark.errors import refusal

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# In cp1252: a sign that Western text seldom has, three accented letters in a row, a currency sign within a word,
# or a piece of UTF-8. Cyrillic, Greek, Polish and Asian text soon shows one of these.
_NOT_WESTERN = re.compile(
    rb"[\x81\x83\x86-\x89\x8b\x8d\x8f\x90\x98\x9b\x9d\x9f\xa4\xa6\xa8\xac\xaf\xb1\xb3\xb6\xb8\xb9\xbe]"
    rb"|[\xc0-\xff]{3}|[\xa3\xa5][a-z\xc0-\xff]|[\xc2\xc3][\x80-\x9f\xa1-\xbf]"
)


def marked_encoding(content: bytes) -> str | None:
    """The encoding shown by a byte-order mark, or by the zero bytes of UTF-16; None if there is neither."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    return ("utf-16-be" if content[0] == 0 else "utf-16-le") if b"\0" in content[:2] else None


def is_utf8(content: bytes) -> bool:
    try:
        offsets = pa.array([0, len(content)], pa.int64()).buffers()[1]
        pa.Array.from_buffers(pa.large_string(), 1, [None, offsets, pa.py_buffer(content)]).validate(full=True)
    except pa.ArrowInvalid:  # Arrow checks in place, where `decode` would copy the file
        return False
    return True


def foreign_line(content: bytes) -> int | None:
    """The number of the first line that does not read as Western text in cp1252; None if all do."""
    doubt = _NOT_WESTERN.search(content)
    return content.count(b"\n", 0, doubt.start()) + 1 if doubt else None


def as_utf8(content: bytes, source: str, encoding: str | None) -> bytes:
    """The content as UTF-8. Raises `DataError` if it is not text.

    Without a byte-order mark or an `encoding`, other bytes are taken as cp1252 only if they then read as Western text.
    """
    encoding = marked_encoding(content) or encoding
    if encoding is None and b"\0" not in content and not is_utf8(content):
        if line := foreign_line(content):
            message = "is neither UTF-8 nor Western European text. Give its code page with --encoding, such as cp1251."
            raise refusal(source, message, f"line {line}")
        encoding = "cp1252"
    if encoding:
        try:
            content = content.decode(encoding).lstrip("\ufeff").encode()
        except UnicodeError:
            raise refusal(source, f"is not text in {encoding}. Save it as UTF-8, or give another --encoding.") from None
    if b"\0" in content:
        raise refusal(source, "is not text, Excel, Parquet, zip or gzip, or it is damaged. Save it again as CSV.")
    return content.rstrip(b"\x1a")
