"""The name and the reason that go with each entry in the log of decisions."""

import unicodedata

from closemark.errors import ClosemarkError


def author_named(author: str) -> str:
    if not author.strip() or not author.isprintable():
        raise ClosemarkError("A decision needs its author's name.")
    return " ".join(author.split())


def person(name: str) -> str:
    """A name without case, accents, spaces and punctuation, so that respelling it makes no second person."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", name).casefold()))


def reason_stated(reason: str) -> str:
    if reason.strip() in ("", "WHY") or "\0" in reason:
        raise ClosemarkError("Give a reason in words. It is kept for good, for whoever asks years from now.")
    return reason.strip()
