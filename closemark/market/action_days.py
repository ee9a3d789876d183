"""What one instrument's actions on one calculation day give a holder. Every method and check takes it from here.

An action creates and destroys no value: a close equal to `ActionDay.close` leaves a holder as rich as the day before.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby
from math import nan, prod

import numpy as np

from closemark.base.arrays import Ints
from closemark.kinds.actions import CAPITAL_ACTIONS
from closemark.market.actions import Action, Actions


@dataclass(frozen=True, slots=True)
class Effect:
    """What one action does to each share that is held when its turn comes. Values are in the instrument's currency."""

    action: Action
    share_factor: float = 1.0
    """Shares after for each one before. Rights count as taken up if they are in the money."""
    paid_in: float = 0.0
    """What the holder pays for the new shares of rights, with the dividend that those shares miss."""
    handed_out: float = 0.0
    """The cash before tax, or the value of the shares in a spun-off company."""

    def adjusted(self, close: float) -> float:
        """A price from before the action, as it would be afterwards."""
        return (close + self.paid_in - self.handed_out) / self.share_factor


@dataclass(frozen=True, slots=True)
class ActionDay:
    """One instrument's actions between two closes, resolved."""

    effects: tuple[Effect, ...]
    """The actions' effects, in the order in which they apply. Rights that are not in the money are left out."""
    close: float
    """The previous close, adjusted for all of the day's actions."""

    @property
    def share_factor(self) -> float:
        """Shares at the end of the day for each one at the previous close."""
        return _compounded(1.0, self.effects)

    @property
    def cash(self) -> list[Effect]:
        """The payments, each with its kind in `action.kind`."""
        return [effect for effect in self.effects if effect.action.kind.category == "cash"]

    def effect_of(self, action: Action) -> Effect | None:
        return next((effect for effect in self.effects if effect.action.row == action.row), None)

    def per_old_share(self, effect: Effect) -> float:
        """What one of the effects hands out for each share held at the previous close."""
        return _compounded(effect.handed_out, self.effects[: self.effects.index(effect)])

    def per_new_share(self, effect: Effect) -> float:
        """What one of the effects hands out for each share held at the end of the day."""
        return effect.handed_out / self.factor_after(effect)

    def factor_after(self, effect: Effect) -> float:
        """Shares at the end of the day for each one that is held just after one of the effects."""
        return _compounded(1.0, self.effects[self.effects.index(effect) + 1 :])


def _compounded(start: float, effects: Iterable[Effect]) -> float:
    """`start` times the share factors, in the order of the table of kinds: another could change a figure's last bit."""
    return prod((effect.share_factor for effect in sorted(effects, key=lambda one: one.action.rank)), start=start)


def in_order(actions: Iterable[Action]) -> list[Action]:
    """One instrument's actions of one calculation day: by their own dates, and on one date by the table of kinds.

    Neighbours whose order makes no difference, such as two payments, always follow the table. Their dates then cannot
    change the last bit of a figure.
    """
    by_date = list(actions)
    if len(by_date) < 2:
        return by_date
    by_date.sort(key=lambda action: (action.date, action.rank))
    runs = groupby(by_date, lambda action: "cash" if action.type == "spin_off" else action.kind.category)
    return [action for _, run in runs for action in sorted(run, key=lambda action: action.rank)]


def resolve_day(
    actions: Iterable[Action], close: float = nan, spun_off: Callable[[Action], float] = lambda _: 0.0
) -> ActionDay:
    """Resolve the actions that count for one instrument on one calculation day. Removals are passed over.

    `close` is its previous close, without which no rights are taken up. `spun_off` gives the value that a spin-off
    hands out for each share of the parent.
    """
    effects = []
    for action in in_order(actions):
        category = action.kind.category
        if category == "share change":
            effect = Effect(action, action.share_factor)
        elif category == "cash":
            effect = Effect(action, handed_out=action.amount)
        elif category == "spin-off":
            effect = Effect(action, handed_out=spun_off(action))
        elif category == "rights" and action.in_the_money(close):
            effect = Effect(action, 1 + action.ratio, paid_in=action.ratio * (action.price + action.cash))
        else:
            continue
        effects.append(effect)
        close = effect.adjusted(close)
    return ActionDay(tuple(effects), close)


def days_to_resolve(actions: Actions, rows: Ints) -> Iterator[tuple[int, int, dict[Action, int]]]:
    """The row, column and actions of each day on which an instrument has more than cash.

    `rows` are the actions' calculation days, and each action comes with its place in `actions`. On all other days,
    which are most, amounts count as they stand.
    """
    capital = actions.are(*CAPITAL_ACTIONS)
    if not capital.any():
        return
    width = int(actions.columns.max()) + 1
    cells = rows * width + actions.columns
    days: dict[int, dict[Action, int]] = {}
    for place in np.flatnonzero(np.isin(cells, cells[capital])).tolist():
        days.setdefault(int(cells[place]), {})[actions.book[actions.rows[place]]] = place
    for cell, own in days.items():
        yield cell // width, cell % width, own
