"""The kinds of corporate action: what each one is to a holder, and what its row must give."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Literal

Category = Literal["share change", "rights", "spin-off", "cash", "removal"]
TermColumn = Literal["ratio", "amount", "price", "other_id"]


@dataclass(frozen=True)
class ActionKind:
    name: str
    """Its `type` in the actions file."""
    category: Category
    """Methods and checks treat all kinds of one category alike."""
    needs: Mapping[TermColumn, str] = field(default_factory=dict)
    """The columns that a row must fill, each with the message that refuses a row without it."""
    share_factor: Callable[[float], float] = lambda ratio: 1.0
    """From the row's ratio to the shares that a holder has afterwards for each one before, without paying for any."""
    special: bool = False
    """Whether this is cash that a price index allows for too. Ordinary cash counts in total return alone."""


_AMOUNT: Mapping[TermColumn, str] = {"amount": "a dividend needs an amount per share."}

ACTION_KINDS = {
    kind.name: kind
    for kind in (
        ActionKind(
            "split",
            "share change",
            {"ratio": "a split needs a ratio above 0: the shares after for each one before."},
            share_factor=lambda ratio: ratio,
        ),
        ActionKind(
            "stock_dividend",
            "share change",
            {"ratio": "a stock dividend needs a ratio above 0: the new shares for each one held."},
            share_factor=lambda ratio: 1 + ratio,
        ),
        ActionKind(
            "rights",
            "rights",
            {
                "ratio": "a rights issue needs a ratio above 0: the new shares for each one held.",
                "price": "a rights issue needs the price of a new share.",
            },
        ),
        ActionKind(
            "spin_off",
            "spin-off",
            {
                "ratio": "a spin-off needs a ratio above 0: the new company's shares for each one held.",
                "other_id": "a spin-off needs the new company's id in other_id.",
            },
        ),
        ActionKind("special_dividend", "cash", _AMOUNT, special=True),
        ActionKind("dividend", "cash", _AMOUNT),
        ActionKind("merger", "removal"),
        ActionKind("delisting", "removal"),
        ActionKind("insolvency", "removal"),
        ActionKind("nationalisation", "removal"),
    )
}
"""In the order in which actions with the same date apply. Each one's terms are per share after those before it."""

ACTION_TYPES = tuple(ACTION_KINDS)


def _types(*categories: Category) -> tuple[str, ...]:
    return tuple(name for name, kind in ACTION_KINDS.items() if kind.category in categories)


SHARE_CHANGES = _types("share change")
CASH_ACTIONS = _types("cash")
SPECIAL_CASH = tuple(name for name in CASH_ACTIONS if ACTION_KINDS[name].special)
CAPITAL_ACTIONS = _types("share change", "rights", "spin-off")
"""The types that change which shares a holder has, or how many."""
EX_DATE_ACTIONS = (*CAPITAL_ACTIONS, *CASH_ACTIONS)
"""The types that apply before the open of their date, and so move the price."""
REMOVALS = _types("removal")
"""The types that end an instrument after the close of their date."""
