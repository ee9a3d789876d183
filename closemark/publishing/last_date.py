"""The date through which a run calculates."""

from datetime import date

from closemark.methods.method import Traits
from closemark.publishing.inputs import LastPublication


def last_date(
    traits: Traits, head: LastPublication | None, *, asked: date | None, to_the_end: bool, due: date | None, today: date
) -> date | None:
    """None for as far as the data goes. No run stops short of what is published, or of the day that is `due`.

    `asked` is the date that a person named, and `to_the_end` whether one asked for all that the data allows.
    """
    if traits.monthly:  # whether a month is final depends on the day, so that is neither left open nor in the future
        asked = today if to_the_end else asked and min(asked, today)
    elif to_the_end:
        return None
    return max(filter(None, (asked, least_date(head, due))), default=None)


def least_date(head: LastPublication | None, due: date | None) -> date | None:
    """The date that every run must reach, or say why it cannot."""
    return max(filter(None, (due, head.pinned.through if head else None)), default=None)
