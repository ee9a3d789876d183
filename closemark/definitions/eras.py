"""The periods in which each version of a definition's rules is in force. One such version is an era."""

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from closemark.base.arrays import EARLIEST, LATEST, ONE_DAY, Day, Days, Ints, latest_rows, to_day
from closemark.definitions.base import Definition

Rule = TypeVar("Rule")
Rules = TypeVar("Rules", bound=Definition)


def stretches(dated: Sequence[tuple[Day, Rule]]) -> list[tuple[Rule, Day, Day]]:
    """Turn (first day, rule) pairs into (rule, first day, last day). Equal neighbours are merged."""
    changes = [(start, rule) for at, (start, rule) in enumerate(dated) if not at or rule != dated[at - 1][1]]
    lasts = [*(start - ONE_DAY for start, _ in changes[1:]), LATEST]
    return [(rule, start, last) for (start, rule), last in zip(changes, lasts, strict=True)]


def stretches_of(definition: Rules, key: Callable[[Rules], Rule]) -> list[tuple[Rule, Day, Day]]:
    """Each value that amendments give a key, with its first and last day."""
    return stretches([(to_day(start), key(rules)) for start, rules in definition.eras])


def eras_on(definition: Definition, days: Days) -> Ints:
    """For each day, the index in `definition.eras` of the rules in force."""
    return latest_rows(np.array([start for start, _ in definition.eras], "datetime64[D]"), days)


def named_until(definition: Definition, product: str) -> Day:
    """The last day on which the rules name `product`. After it, no run waits for that product."""
    named = stretches_of(definition, lambda rules: {name.partition(":")[0] for name in rules.named_ids()})
    return max((last for names, _, last in named if product in names), default=EARLIEST)
