"""Figures as the pages show them."""

import re
from collections.abc import Sequence
from datetime import timedelta

_AS_THEY_ARE = ("year", "period")
_PLACES = {"portfolios": 0, "composite_assets": 0, "firm_assets": 0, "information_ratio": 2}
"""The decimal places of a composite's figures that are not shown as percentages."""


def percent(value: float | str | None, sign: str = "+", places: int = 2) -> str:
    if value is None or value == "" or float(value) != float(value):
        return ""
    return f"{float(value):{sign}z.{places}%}".replace("-", "−")


def annual_figure(value: float | str | None, name: str, places: int = 2) -> str:
    """Format one of a composite's annual figures. `name` is its column, which a space and a period may follow."""
    column = name.partition(" ")[0]
    if value is None or value == "" or column in _AS_THEY_ARE:
        return str(value or "")
    if column in _PLACES:
        return f"{float(value):z,.{_PLACES[column]}f}".replace("-", "−")
    return percent(value, "", places)


def without_idle_zeros(rows: Sequence[Sequence[str]]) -> list[tuple[str, ...]]:
    """Each column of decimals loses the trailing zeros that all of its cells have, so the points stay in line."""

    def trimmed(cells: Sequence[str]) -> Sequence[str]:
        if not all(re.fullmatch(r"(-?\d+\.\d{6,})?", cell) for cell in cells):
            return cells
        idle = min((len(cell) - max(len(cell.rstrip("0")), cell.index(".") + 3) for cell in cells if cell), default=0)
        return [cell[: len(cell) - idle] for cell in cells]

    return list(zip(*map(trimmed, zip(*rows, strict=True)), strict=True))


def duration(span: timedelta) -> str:
    seconds = span.total_seconds()
    return f"{seconds * 1000:.0f} ms" if seconds < 1 else f"{seconds:,.1f} s"


def file_size(size: int) -> str:
    return f"{size / 1e6:,.1f} MB" if size >= 1e6 else f"{size / 1e3:.1f} kB"
