"""How a figure came about, in terms that a person can redo on a calculator."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from closemark.base.arrays import Day
from closemark.base.rounding import to_decimal

_NUMBER = re.compile(r"[-+−]?[\d,]*\.?\d+(e[-+]?\d+)?(%|bp)?")


def figure(value: float) -> str:
    """A number as text, with enough digits to redo a step to the published precision."""
    return "" if value != value else f"{value:.12g}"


@dataclass(frozen=True)
class Step:
    """One step of an explanation: a heading, some sentences or sums, and perhaps a table."""

    heading: str
    lines: Sequence[str] = ()
    header: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()

    @property
    def numeric(self) -> list[bool]:
        """For each column, whether it holds figures, and so is aligned right."""
        return [all(_NUMBER.fullmatch(row[at]) or not row[at] for row in self.rows) for at in range(len(self.header))]

    def __str__(self) -> str:
        text = [self.heading, *(f"  {line}" for line in self.lines)]
        if self.rows:
            table = [self.header, *self.rows]
            widths = [max(len(row[at]) for row in table) for at in range(len(self.header))]
            pads = [str.rjust if right else str.ljust for right in self.numeric]
            for row in table:
                cells = (pad(cell, width) for pad, cell, width in zip(pads, row, widths, strict=True))
                text.append(f"  {'  '.join(cells)}".rstrip())
        return "\n".join(text)


def base_date_step(level: float) -> Step:
    return Step("Level", [f"The base date: level = {figure(level)}"])


def level_title(product: str, day: Day, level: float, decimals: int) -> str:
    """The title of an explanation, with the level as published."""
    return f"{product} on {day}: {to_decimal(level, decimals):f}"


@dataclass(frozen=True)
class Explanation:
    title: str
    steps: Sequence[Step]

    def __str__(self) -> str:
        return "\n\n".join([self.title, *map(str, self.steps)])
