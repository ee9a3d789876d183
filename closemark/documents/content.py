"""What a report holds, whichever format it is written in."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Literal

from closemark.base.rounding import to_decimal

ABSENT = "–"
INK, ACCENT, MUTED, RULE, TINT = "#1c2530", "#17406b", "#5b6775", "#c9d1da", "#f1f4f8"
NOTICE, NOTICE_TINT = "#c8842a", "#fdf6ea"
_MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)
"""The months' names. `strftime` would give them in the machine's locale."""
_UNPRINTABLE = re.compile(r"[\x00-\x08\x0e-\x1b\x7f-\x9f\ud800-\udfff\ufffe\uffff]")

Form = Literal["percent", "millions", "count", "ratio"]
_PLACES: dict[Form, int] = {"percent": 4, "millions": -5, "count": 0, "ratio": 2}


def long_date(day: date) -> str:
    return f"{day.day} {_MONTHS[day.month - 1]} {day.year}"


def short_month(day: date) -> str:
    return _MONTHS[day.month - 1][:3]


def one_line(text: str) -> str:
    return " ".join(_UNPRINTABLE.sub("", text).split())


def paragraphs(*texts: str) -> list[str]:
    """The paragraphs of some texts, split at blank lines, each on one line."""
    return [line for text in texts for part in re.split(r"\n\s*\n", text) if (line := one_line(part))]


@dataclass(frozen=True)
class GridColumn:
    group: str
    """The heading above its title, which neighbouring columns share."""
    title: str
    form: Form

    def rounded(self, value: float) -> Decimal:
        """The value as the report shows it: a rounded fraction, or assets in millions, rounded down."""
        number = to_decimal(value, _PLACES[self.form], cut=self.form == "millions")
        return number.scaleb(-6) if self.form == "millions" else number

    def text(self, value: float) -> str:
        if value != value:
            return ABSENT
        form = {"percent": ",.2%", "millions": ",.1f", "count": ",f", "ratio": ",f"}[self.form]
        return format(self.rounded(value), form).replace("-", "−")


@dataclass(frozen=True)
class GridRow:
    label: str
    values: Sequence[float] = ()
    """One value for each column. If empty, the label runs across the table, as for a break in the record."""


@dataclass(frozen=True)
class Grid:
    """A table of figures in a report."""

    heading: str
    label: str
    """The title of the first column, which holds the rows' labels."""
    columns: Sequence[GridColumn]
    rows: Sequence[GridRow]
    footnote: str

    @property
    def groups(self) -> list[tuple[str, int, int]]:
        """Each shared heading, with its first and last column, counting the labels as column 0."""
        groups: list[tuple[str, int, int]] = []
        for at, column in enumerate(self.columns, 1):
            first = groups.pop()[1] if groups and groups[-1][0] == column.group else at
            groups.append((column.group, first, at))
        return groups

    def texts(self, row: GridRow) -> list[str]:
        return [column.text(value) for column, value in zip(self.columns, row.values, strict=True)]


@dataclass(frozen=True)
class GrowthLine:
    name: str
    colour: str
    values: Sequence[float]


@dataclass(frozen=True)
class GrowthChart:
    heading: str
    days: Sequence[date]
    lines: Sequence[GrowthLine]


@dataclass(frozen=True)
class Passage:
    """One disclosure: a heading and its text."""

    heading: str
    paragraphs: Sequence[str]


@dataclass(frozen=True)
class Report:
    firm: str
    kind: str
    """The kind of report, printed above the title."""
    title: str
    as_of: date
    facts: Sequence[tuple[str, str]]
    annual: Grid
    trailing: Grid
    growth: GrowthChart
    corrections: Sequence[str]
    disclosures: Sequence[Passage]

    @property
    def footer(self) -> str:
        return f"{self.firm}  ·  {self.title}  ·  {long_date(self.as_of)}"
