"""The geometry of a line chart. Places are in per cent of the plot, so that it fits any width."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from closemark.base.arrays import Days, Floats, to_day

BUCKETS = 500
MOST_DATE_LABELS = 7
Tick = tuple[float, str]


@dataclass(frozen=True)
class Line:
    name: str
    reference: bool
    back_tested: str
    """An SVG path, as is `live`."""
    live: str


@dataclass(frozen=True)
class Chart:
    lines: list[Line]
    x_ticks: list[Tick]
    y_ticks: list[Tick]
    live_at: float | None
    """Where the back-test ends, if any of it is in view."""
    restated: list[float]
    first: str
    last: str


def chart(
    days: Days,
    series: Mapping[str, Floats],
    references: Mapping[str, Floats],
    live_from: date | None = None,
    restated: Sequence[date] = (),
    steps: int = 5,
) -> Chart | None:
    """A chart of some series and their references; None where there are too few figures to draw a line."""
    every = {**series, **references}
    values = np.concatenate(list(every.values()))
    if len(days) < 2 or not np.isfinite(values).any():
        return None
    marks, places = _round_figures(np.nanmin(values), np.nanmax(values), steps)

    def across(some: Days) -> Floats:
        return np.round(100 * ((some - days[0]) / (days[-1] - days[0])), 2)

    def down(some: Floats) -> Floats:
        return np.round(100 * (marks[-1] - some) / (marks[-1] - marks[0]), 2)

    x, live = across(days), int(days.searchsorted(to_day(live_from))) if live_from else 0
    lines = []
    for name, own in every.items():
        y, split = down(own), 0 if name in references else live
        lines.append(Line(name, name in references, _path(x[: split + 1], y[: split + 1]), _path(x[split:], y[split:])))
    ticks, labels = _date_ticks(days)
    marked = across(np.array(restated, "datetime64[D]"))
    return Chart(
        lines=lines,
        x_ticks=list(zip(across(ticks).tolist(), labels, strict=True)),
        y_ticks=[(y, f"{mark:z,.{places}f}") for y, mark in zip(down(marks).tolist(), marks, strict=True)],
        live_at=float(x[min(live, len(x) - 1)]) if live else None,
        restated=np.unique(marked[(marked >= 0) & (marked <= 100)].round(1)).tolist(),
        first=str(days[0]),
        last=str(days[-1]),
    )


def _round_figures(low: float, high: float, steps: int) -> tuple[Floats, int]:
    """About `steps` even steps of 1, 2 or 5 that cover the values, and the decimals that they need."""
    if high - low <= 1e-9 * max(abs(high), 1):
        low, high = low - max(abs(low) / 100, 0.01), high + max(abs(high) / 100, 0.01)
    power = math.floor(math.log10((high - low) / steps))
    step = next(size * 10.0**power for size in (1, 2, 5, 10) if size * 10.0**power * (steps + 1) >= high - low)
    marks = np.arange(math.floor(low / step), math.ceil(high / step) + 1) * step
    return marks.astype(np.float64), max(0, -math.floor(math.log10(step)))


def _date_ticks(days: Days) -> tuple[Days, list[str]]:
    span = int((days[-1] - days[0]).astype(int))
    unit = "Y" if span > 900 else "M" if span > 70 else "D"
    first, last = days[[0, -1]].astype(f"datetime64[{unit}]")
    ticks = np.arange(first + int(unit != "D"), last + 1)
    ticks = ticks[:: math.ceil(len(ticks) / MOST_DATE_LABELS)]
    return ticks.astype("datetime64[D]"), np.datetime_as_string(ticks).tolist()


def _path(x: Floats, y: Floats) -> str:
    """An SVG path through the highest and lowest point of each narrow strip, so that thinning hides no spike."""
    x, y = x[known := np.isfinite(y)], y[known]
    if len(x) < 2:
        return ""
    strips = np.array_split(np.arange(len(x)), min(BUCKETS, len(x)))
    kept = sorted({0, len(x) - 1, *(int(rows[at]) for rows in strips for at in (y[rows].argmin(), y[rows].argmax()))})
    return "M" + " ".join(f"{x[row]:g},{y[row]:g}" for row in kept)
