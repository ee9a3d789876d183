"""The report as a PDF: the figures across a landscape page, then the disclosures in two columns."""

import io
import textwrap
from threading import Lock

from reportlab.lib.pagesizes import A4, landscape
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import (
    BalancedColumns,
    BaseDocTemplate,
    CondPageBreak,
    Flowable,
    Frame,
    PageTemplate,
    Table,
)

from closemark.documents.content import ACCENT, MUTED, RULE, TINT, Report, long_date
from closemark.documents.pdf_figures import chart, headed, table, text
from closemark.documents.typefaces import REGULAR, load_typefaces

_PAGE = _PAGE_WIDTH, _PAGE_HEIGHT = landscape(A4)
_MARGIN, _GUTTER = 38, 26
_WIDTH = _PAGE_WIDTH - 2 * _MARGIN
_HALF = (_WIDTH - _GUTTER) / 2
_FLUSH = [(side, (0, 0), (-1, -1), 0) for side in ("LEFTPADDING", "RIGHTPADDING", "TOPPADDING", "BOTTOMPADDING")]
_TOP = ("VALIGN", (0, 0), (-1, -1), "TOP")
_FONTS_IN_USE = Lock()
"""ReportLab keeps each font's reading position in one object for the whole process."""


def as_pdf(report: Report) -> bytes:
    def decorate(canvas: Canvas, document: BaseDocTemplate) -> None:
        canvas.setFillColor(ACCENT)
        canvas.rect(_MARGIN, _PAGE_HEIGHT - 27, _WIDTH, 3.5, stroke=0, fill=1)
        canvas.setStrokeColor(RULE)
        canvas.setLineWidth(0.5)
        canvas.line(_MARGIN, 32, _MARGIN + _WIDTH, 32)
        names = (textwrap.wrap(name, 40, max_lines=1, placeholder="…") or [""] for name in (report.firm, report.title))
        footer = text("  ·  ".join([*(lines[0] for lines in names), long_date(report.as_of)]), "small")
        footer.drawOn(canvas, _MARGIN, 29 - footer.wrap(_WIDTH - 50, 20)[1])
        canvas.setFillColor(MUTED)
        canvas.setFont(REGULAR, 7)
        canvas.drawRightString(_MARGIN + _WIDTH, 22, f"Page {document.page}")

    out = io.BytesIO()
    with _FONTS_IN_USE:
        load_typefaces()
        frame = Frame(_MARGIN, _MARGIN, _WIDTH, _PAGE_HEIGHT - _MARGIN - 34, 0, 0, 0, 0, id="page")
        BaseDocTemplate(
            out,
            pagesize=_PAGE,
            pageTemplates=[PageTemplate(frames=[frame], onPage=decorate)],
            title=report.title,
            author=report.firm,
            subject=report.kind,
            creator="Closemark",
            lang="en",
            initialFontName=REGULAR,
            invariant=True,
        ).build([*_masthead(report), *_figures(report), *_disclosures(report)])
    return out.getvalue()


def _masthead(report: Report) -> list[Flowable]:
    names = [[text(report.firm, "firm"), text(report.kind, "kind")]]
    facts = [[[text(name, "small"), text(fact, "fact")] for name, fact in report.facts]]
    widths = [120] * (len(report.facts) - 1)
    band = [_TOP, ("BACKGROUND", (0, 0), (-1, -1), TINT), ("BOTTOMPADDING", (0, 0), (-1, -1), 5)]
    return [
        Table(names, [_WIDTH * 0.7, _WIDTH * 0.3], style=[*_FLUSH, _TOP], splitInRow=1),
        text(report.title, "title"),
        Table(facts, [*widths, _WIDTH - sum(widths)], style=band, splitInRow=1),
        *(text(f"Correction: {note}", "correction") for note in report.corrections),
    ]


def _figures(report: Report) -> list[Flowable]:
    pair = [[table(report.trailing, _HALF), "", chart(report.growth, _HALF, 125)]]
    side_by_side = Table(pair, [_HALF, _GUTTER, _HALF], style=[*_FLUSH, _TOP], spaceBefore=11)
    return [CondPageBreak(90), *table(report.annual, _WIDTH), side_by_side]


def _disclosures(report: Report) -> list[Flowable]:
    passages = []
    for passage in report.disclosures:
        first, *rest = passage.paragraphs
        passages += [headed(passage.heading, first), *(text(words, "body") for words in rest)]
    columns = BalancedColumns(passages, 2, innerPadding=_GUTTER, leftPadding=0, rightPadding=0, topPadding=4)
    return [CondPageBreak(260), text("Disclosures", "heading"), columns]
