"""Findings about the firm's accounts as a whole, and breaks in the record."""

import re
from collections.abc import Iterator

import numpy as np

from closemark.base.arrays import LATEST, Flags, to_date
from closemark.methods.composite.record import TrackRecord
from closemark.results.findings import Finding, acceptance

_NAMED = 5
"""The most accounts that one message lists."""


def _runs(flags: Flags) -> Iterator[tuple[int, int]]:
    """The first and last row of each run of true values."""
    turns = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return ((first, stop - 1) for first, stop in zip(turns[::2], turns[1::2], strict=True))


def in_no_composite(record: TrackRecord) -> Iterator[Finding]:
    """A finding for each spell in no composite, dated by its last month so that it recurs while it lasts."""
    months, firm, register = record.months, record.firm, record.register
    states = register.rows
    loose = ~states.closed & (states.composite == "") & states.discretionary & states.fee_paying
    names = [name for name, day in firm.first_valued.items() if register.always_assigned.get(name, LATEST) > day]
    state_rows, latest = register.index.latest(names, months.ends), firm.index.latest(names, months.ends)
    eligible = (
        loose[state_rows] & (firm.rows.valued_on[latest] > months.edges[:-1, None]) & (firm.rows.value[latest] > 0)
    )
    for column in np.flatnonzero(eligible.any(axis=0)):
        for first, last in _runs(eligible[:, column]):
            name, day = names[column], months.ends[last]
            yield Finding(
                "no_composite",
                "warn",
                f"{name} is discretionary and pays fees, but is in no composite from {months.names[first]} "
                f"to {months.names[last]}.",
                to_date(day),
                name,
                advice="Give it a composite in the accounts file, or mark it as not discretionary.",
                remedies=(acceptance("no_composite", name, day),),
                delivery=int(max(states.delivery[state_rows[last, column]], firm.rows.delivery[latest[last, column]])),
            )


def misspelt_composites(record: TrackRecord) -> Iterator[Finding]:
    def bare(name: str) -> str:
        return re.sub(r"[\s_.-]", "", name).casefold()

    own, day = record.months.definition.composite_names, record.months.ends[-1]
    meant = {bare(name): name for name in own}
    for name in record.register.assigned:
        if name not in own and bare(name) in meant and (accounts := list(record.register.arrivals([name], day))):
            message = f'The accounts file puts {_listed(accounts)} in "{name}", which is not "{meant[bare(name)]}".'
            advice = f'Correct those rows or, if it is another composite, list "{name}" under `except` for this check.'
            remedies = (acceptance("misspelt_composite", name, day),)
            states = record.register.rows
            delivery = int(states.delivery[states.composite == name].min())
            yield Finding(
                "misspelt_composite",
                "hold",
                message,
                to_date(day),
                name,
                advice=advice,
                remedies=remedies,
                delivery=delivery,
            )


def _listed(names: list[str]) -> str:
    return ", ".join(names[:_NAMED]) + (f" and {len(names) - _NAMED} more" if len(names) > _NAMED else "")


def firm_assets_gaps(record: TrackRecord) -> Iterator[Finding]:
    firm = record.firm_assets
    for row, unvalued in zip(firm.rows, firm.unvalued, strict=True):
        if names := [firm.names[column] for column in np.flatnonzero(unvalued)]:
            day = record.months.ends[row]
            yield Finding(
                "firm_assets_gap",
                "warn",
                f"The firm's assets of {day} leave out {_listed(names)}: not closed, but not valued in that month.",
                to_date(day),
                value=len(names),
                advice="Load the valuations, or closed rows in the accounts file.",
                remedies=(acceptance("firm_assets_gap", None, day),),
            )


def breaks(record: TrackRecord) -> Iterator[Finding]:
    months = record.months
    for first, last in _runs(np.isnan(record.gross)):
        yield Finding(
            "no_members",
            "warn",
            f"{months.definition.id} has no members with assets from {months.names[first]} to {months.names[last]}, "
            "and nothing is linked across those months.",
            to_date(months.ends[last]),
            advice="Look at the membership table." + (" A later inception would avoid it." if first == 0 else ""),
            remedies=(acceptance("no_members", None, months.ends[last]),),
        )
