"""The methods by name. Each is imported when first used."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from closemark.arrays import Day
    from closemark.definitions.base import Definition
    from closemark.market.data import MarketData
    from closemark.results.result import Result

METHOD_NAMES = (
    "divisor",
    "shares",
    "futures",
    "bonds",
    "cash",
    "risk-control",
    "hedge-fund",
    "net-of-fees",
    "composite",
)


@dataclass(frozen=True)
class Method:
    """What a method's module offers, under the name METHOD."""

    definition: "type[Definition]"
    reach: "Callable[[Any, MarketData, Day | None], Day | None]"
    """The last date, not after the given one, through which the data lets it be calculated; None with no data."""
    calculate: "Callable[[Any, MarketData, Day], Result]"
    """The whole history through a date, which is no earlier than its first day and need not be a calculation day."""


def method_named(name: str) -> Method:
    return import_module(f"closemark.methods.{name.replace('-', '_')}").METHOD
