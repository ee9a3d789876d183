"""The growth chart's geometry, which the HTML and the PDF both draw."""

import math
from dataclasses import dataclass

from closemark.documents.content import GrowthChart, GrowthLine, short_month

_MOST_LABELS = 8


@dataclass(frozen=True)
class Plot:
    """A chart's lines and axis labels. Coordinates run from 0 to 1, rightwards and upwards."""

    lines: list[tuple[GrowthLine, list[tuple[float, float]]]]
    x_labels: list[tuple[float, str]]
    y_labels: list[tuple[float, str]]


def _round_step(span: float) -> float:
    power = 10 ** math.floor(math.log10(span / 5))
    return next(power * multiple for multiple in (1, 2, 5, 10) if span / (power * multiple) <= 6)


def plot_of(growth: GrowthChart) -> Plot:
    values = [value for line in growth.lines for value in line.values]
    step = _round_step(max(max(values) - min(values), 1))
    low = math.floor(min(values) / step)
    steps = max(math.ceil(max(values) / step) - low, 1)
    last = len(growth.days) - 1
    # Drawn in this order, the composite lies on top of its benchmark.
    lines = [
        (line, [(at / last, (value / step - low) / steps) for at, value in enumerate(line.values)])
        for line in growth.lines[::-1]
    ]
    days = [(at, day) for at, day in enumerate(growth.days) if last <= 36 or day.month == 12]
    marks = [(at / last, f"{short_month(day)} {day.year}") for at, day in days]
    y_labels = [(at / steps, f"{(low + at) * step:,.10g}") for at in range(steps + 1)]
    return Plot(lines, marks[:: -math.ceil(len(marks) / _MOST_LABELS)][::-1], y_labels)
