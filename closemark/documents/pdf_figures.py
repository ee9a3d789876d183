"""The PDF's text styles, tables and chart. Lengths are in points."""

from typing import Any

from reportlab.graphics.shapes import Drawing, Line, PolyLine, String
from reportlab.lib.colors import HexColor
from reportlab.lib.enums import TA_CENTER, TA_RIGHT
from reportlab.lib.styles import ParagraphStyle
from reportlab.platypus import Flowable, Paragraph, Table

from closemark.documents.chart import plot_of
from closemark.documents.content import ACCENT, INK, MUTED, NOTICE, NOTICE_TINT, RULE, TINT, Grid, GrowthChart
from closemark.documents.typefaces import BOLD, REGULAR, markup

_STYLES: dict[str, dict[str, Any]] = {
    "body": {"fontSize": 7.8, "leading": 10.4, "spaceAfter": 3},
    "firm": {"fontName": BOLD, "fontSize": 11, "leading": 14, "textColor": ACCENT},
    "kind": {"fontSize": 9, "leading": 14, "textColor": MUTED, "alignment": TA_RIGHT},
    "title": {"fontSize": 19, "leading": 23, "spaceBefore": 3, "spaceAfter": 7},
    "heading": {"fontName": BOLD, "fontSize": 10.5, "leading": 13, "textColor": ACCENT, "spaceBefore": 11},
    "passage": {"fontSize": 7.8, "leading": 10.4, "spaceBefore": 7, "spaceAfter": 3},
    "fact": {"fontName": BOLD, "fontSize": 9, "leading": 11},
    "small": {"fontSize": 7, "leading": 9, "textColor": MUTED, "spaceBefore": 3},
    "group": {"fontSize": 7.2, "leading": 9, "textColor": MUTED, "alignment": TA_CENTER},
    "column": {"fontName": BOLD, "fontSize": 7.2, "leading": 8.5, "alignment": TA_RIGHT},
    "correction": {
        **{"fontSize": 8, "leading": 10.5, "spaceBefore": 10, "spaceAfter": 4, "leftIndent": 5, "rightIndent": 5},
        **{"backColor": NOTICE_TINT, "borderColor": NOTICE, "borderWidth": 0.5, "borderPadding": (3, 5, 4, 5)},
    },
}
_LABEL_WIDTH = 76


def _style(name: str) -> ParagraphStyle:
    return ParagraphStyle(name, **{"fontName": REGULAR, "textColor": INK} | _STYLES[name])


def text(words: str, style: str) -> Paragraph:
    return Paragraph(markup(words), _style(style))


def headed(heading: str, words: str) -> Paragraph:
    """A heading and its text as one paragraph, so that a column never ends on the heading."""
    return Paragraph(f'<font name="{BOLD}">{markup(heading)}</font><br/>{markup(words)}', _style("passage"))


def table(grid: Grid, width: float) -> list[Flowable]:
    count = len(grid.columns)
    top: list[Any] = [""] * (count + 1)
    style: list[tuple[Any, ...]] = [
        ("FONT", (0, 0), (-1, -1), REGULAR, 7.8, 9),
        ("FONT", (0, 1), (0, -1), BOLD, 7.5, 9),
        ("TEXTCOLOR", (0, 0), (-1, -1), INK),
        ("ALIGN", (1, 0), (-1, -1), "RIGHT"),
        ("VALIGN", (0, 0), (-1, -1), "BOTTOM"),
        *((side, (0, 0), (-1, -1), 2.6) for side in ("TOPPADDING", "BOTTOMPADDING")),
        *((side, (0, 0), (-1, -1), 4) for side in ("LEFTPADDING", "RIGHTPADDING")),
        ("ROWBACKGROUNDS", (0, 2), (-1, -1), [None, HexColor(TINT)]),
        ("LINEBELOW", (0, 1), (-1, 1), 1, ACCENT),
        ("LINEBELOW", (0, -1), (-1, -1), 0.5, RULE),
    ]
    for group, first, last in grid.groups:
        top[first] = text(group, "group")
        style += [("SPAN", (first, 0), (last, 0)), ("LINEBELOW", (first, 0), (last, 0), 0.5, RULE)]
    style += [("LINEBEFORE", (first, 0), (first, 0), 8, "#ffffff", "butt") for _, first, _ in grid.groups]
    cells = [top, [grid.label, *(text(column.title, "column") for column in grid.columns)]]
    for at, row in enumerate(grid.rows, 2):
        cells.append([row.label, *grid.texts(row)] if row.values else [text(row.label, "group"), *[""] * count])
        if not row.values:
            rules = [(side, (0, at), (-1, at), 0.5, MUTED, None, (2, 2)) for side in ("LINEABOVE", "LINEBELOW")]
            style += [("SPAN", (0, at), (-1, at)), *rules]
    widths = [_LABEL_WIDTH, *[(width - _LABEL_WIDTH) / count] * count]
    return [
        text(grid.heading, "heading"),
        Table(cells, widths, style=style, repeatRows=2),
        text(grid.footnote, "small"),
    ]


def chart(growth: GrowthChart, width: float, height: float) -> list[Flowable]:
    plot, drawing = plot_of(growth), Drawing(width, height)
    left, bottom, across, up = 28, 14, width - 45, height - 36

    def label(x: float, y: float, words: str, anchor: str) -> None:
        drawing.add(String(x, y, words, fontName=REGULAR, fontSize=7, fillColor=HexColor(MUTED), textAnchor=anchor))

    def rule(x: float, y: float, right: float, down: float, colour: str = RULE, weight: float = 0.4) -> None:
        drawing.add(Line(x, y, x + right, y - down, strokeColor=HexColor(colour), strokeWidth=weight))

    for place, line in enumerate(growth.lines):
        rule(left + 80 * place, height - 9, 12, 0, line.colour, 1.8)
        label(left + 80 * place + 16, height - 11.5, line.name, "start")
    for at, words in plot.y_labels:
        rule(left, bottom + up * at, across, 0)
        label(left - 4, bottom + up * at - 2.5, words, "end")
    for at, words in plot.x_labels:
        rule(left + across * at, bottom, 0, 3)
        label(left + across * at, bottom - 11, words, "middle")
    for line, points in plot.lines:
        path = [number for x, y in points for number in (left + across * x, bottom + up * y)]
        drawing.add(PolyLine(path, strokeColor=HexColor(line.colour), strokeWidth=1.1, strokeLineJoin=1))
    return [text(growth.heading, "heading"), drawing]
