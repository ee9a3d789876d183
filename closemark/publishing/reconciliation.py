"""Published levels against another party's, as in a parallel run."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal

import pandas as pd

from closemark.base.rounding import to_decimal
from closemark.errors import ClosemarkError, suggestion
from closemark.results.snapshots import Snapshot

_TOLERANCE = re.compile(r"(\d+\.?\d*|\.\d+)(e-?\d{1,2})?\s*(bps?|%)?", re.IGNORECASE)
_FRACTION = re.compile(rb"(?=(?<!\d)(\d+)[.,](\d+))")


@dataclass(frozen=True)
class LevelGap:
    """One day's two levels, at the precision of the comparison."""

    date: str
    ours: Decimal
    theirs: Decimal

    @property
    def points(self) -> Decimal:
        return self.theirs - self.ours

    @property
    def relative(self) -> Decimal:
        return self.points / (abs(self.ours) or abs(self.theirs))

    def __str__(self) -> str:
        by = f"{self.points:+f} ({self.relative * 10_000:+.2f}bp)"
        return f"{self.date}: ours {self.ours:f}, theirs {self.theirs:f}, a difference of {by}"


@dataclass(frozen=True)
class Tolerance:
    limit: Decimal = Decimal(0)
    relative: bool = False
    """Whether the limit is a fraction of our level, and not index points."""

    @classmethod
    def parse(cls, text: str) -> "Tolerance":
        if not (match := _TOLERANCE.fullmatch(text.strip())):
            raise ClosemarkError(f'The tolerance "{text}" is not understood. Write index points (0.01), 1bp or 0.01%.')
        limit = Decimal(match[1] + (match[2] or ""))
        return cls(limit / (100 if match[3] == "%" else 10_000), True) if match[3] else cls(limit)

    def allows(self, gap: LevelGap) -> bool:
        return abs(gap.relative if self.relative else gap.points) <= self.limit


@dataclass(frozen=True)
class Reconciliation:
    decimals: int
    """The coarser of the two precisions."""
    common: Sequence[str]
    """The days for which both parties have a level."""
    gaps: Sequence[LevelGap]
    """The days on which the levels differ by more than the tolerance, by date."""
    only_ours: Sequence[str]
    only_theirs: Sequence[str]
    holes: Sequence[str]
    """Days that one side lacks, although it has earlier and later ones."""

    @property
    def largest(self) -> LevelGap:
        return max(self.gaps, key=lambda gap: abs(gap.relative))

    @property
    def agrees(self) -> bool:
        """Whether there is no gap and no hole. One history may start later or end earlier than the other."""
        return bool(self.common) and not self.gaps and not self.holes


def paired_columns(product: str, ours: Sequence[str], theirs: Sequence[str], chosen: str | None) -> dict[str, str]:
    """Their column for each of ours: the chosen or only one for our first, else those that have our names."""
    if chosen is not None and chosen not in theirs:
        raise ClosemarkError(f'The file has no column of levels "{chosen}". {suggestion(chosen, theirs)}')
    titles = {title.casefold(): title for title in ([chosen] if chosen else theirs)}
    if named := {name: titles[name.casefold()] for name in ours if name.casefold() in titles}:
        return named
    if len(titles) == 1 or product.casefold() in titles:
        return {ours[0]: titles.get(product.casefold(), next(iter(titles.values())))}
    raise ClosemarkError(f"The file has the columns {', '.join(theirs)}. Choose one with --against.")


def decimals_of(levels: pd.Series, text: bytes = b"") -> int:
    """The most places that any level has. Only the file's `text` shows that 101.50 has two."""
    values = [abs(Decimal(repr(value))) for value in levels.tolist() if math.isfinite(value)]
    places = [-int(value.normalize().as_tuple().exponent) for value in values]
    ends = {value % 1000 for value in values if value < 10**15}  # thousands may be set apart
    written = {(whole[-3:].decode(), fraction.decode()) for whole, fraction in _FRACTION.findall(text)}
    places += [len(fraction) for whole, fraction in written if Decimal(f"{whole}.{fraction}") in ends]
    return max([0, *places])


def reconcile(ours: Snapshot, column: str, theirs: pd.Series, decimals: int, tolerance: Tolerance) -> Reconciliation:
    """Compare our levels with `theirs`, which is indexed by date and has `decimals` places."""
    days = [key[0] for key in ours.rows]
    published = dict(zip(days, ours.texts(column), strict=True))
    unrounded = dict(zip(days, ours.values(column).tolist(), strict=True))
    given: Mapping[str, float] = {str(day)[:10]: level for day, level in theirs.items() if math.isfinite(level)}
    decimals = min(decimals, len(published[days[-1]].partition(".")[2]))
    common, gaps = sorted(published.keys() & given.keys()), []
    for day in common:
        gap = LevelGap(day, to_decimal(unrounded[day], decimals), to_decimal(given[day], decimals))
        # They may have rounded our published level, and not the one behind it.
        if gap.theirs not in (gap.ours, to_decimal(float(published[day]), decimals)) and not tolerance.allows(gap):
            gaps.append(gap)
    only_ours, only_theirs = sorted(published.keys() - given.keys()), sorted(given.keys() - published.keys())
    first, last = max(days[0], min(given, default="")), min(days[-1], max(given, default=""))
    holes = sorted(day for day in (*only_ours, *only_theirs) if first <= day <= last)
    return Reconciliation(decimals, common, gaps, only_ours, only_theirs, holes)
