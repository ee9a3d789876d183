"""How long each of a definition's amended rules lasts."""

from collections.abc import Sequence
from typing import TypeVar

from closemark.arrays import EARLIEST, LATEST, ONE_DAY, Day, to_day
from closemark.definitions.base import Definition

Rule = TypeVar("Rule")


def stretches(dated: Sequence[tuple[Day, Rule]]) -> list[tuple[Rule, Day, Day]]:
    """Each rule with its first and last day, given each one's start. Equal neighbours count as one."""
    turns = [(start, rule) for at, (start, rule) in enumerate(dated) if not at or rule != dated[at - 1][1]]
    lasts = [*(start - ONE_DAY for start, _ in turns[1:]), LATEST]
    return [(rule, start, last) for (start, rule), last in zip(turns, lasts, strict=True)]


def named_until(definition: Definition, product: str) -> Day:
    """The last day whose rules name a product, so that one which has been replaced no longer holds anything up."""
    named = [(to_day(start), {one.partition(":")[0] for one in rules.named_ids()}) for start, rules in definition.eras]
    return max((last for names, _, last in stretches(named) if product in names), default=EARLIEST)
