"""The methods by name. Each is imported when first used."""

from collections.abc import Callable
from functools import cache
from importlib import import_module

from closemark.methods.method import Method, Traits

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


@cache
def method_named(name: str) -> Method:
    return import_module(f"closemark.methods.{name.replace('-', '_')}").METHOD


def traits_of(method: str) -> Traits:
    return method_named(method).traits


def methods_with(trait: Callable[[Traits], bool]) -> list[str]:
    """The names of the methods that have a trait, for use in a query."""
    return [name for name in METHOD_NAMES if trait(traits_of(name))]
