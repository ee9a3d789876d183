"""Excel workbooks in which text stays text, and whose bytes depend on nothing but their contents."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, date, datetime, time

from xlsxwriter import Workbook

from closemark.documents.content import ACCENT

HEADER = {"bold": True, "font_color": "#ffffff", "bg_color": ACCENT, "text_wrap": True, "valign": "vcenter"}


@contextmanager
def workbook_in(out: io.BytesIO, title: str, as_of: date) -> Iterator[Workbook]:
    options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with Workbook(out, options) as book:
        book.set_properties({"title": title[:255], "created": datetime.combine(as_of, time(), UTC)})
        yield book
