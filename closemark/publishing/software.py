"""The software behind a publication: the edition of the rules, and the versions of the code and the calendars."""

from collections.abc import Mapping
from functools import cache
from importlib.metadata import version

from closemark import editions

_PACKAGES = ("closemark", "exchange_calendars", "pandas_market_calendars", "numpy", "tzdata")
_RULES = "rules edition"


def software_versions() -> dict[str, str]:
    """What a publication that is made now records."""
    return {**_package_versions(), _RULES: str(editions.RULES_EDITION)}


@cache
def _package_versions() -> dict[str, str]:
    return {name: version(name) for name in _PACKAGES}


def changes_since(recorded: Mapping[str, str]) -> dict[str, tuple[str, str]]:
    """By name: the recorded and the present version of whatever differs. No recorded edition means the first."""
    then = {_RULES: "1", **recorded}
    return {name: (then.get(name, "?"), now) for name, now in software_versions().items() if then.get(name) != now}


def made_with(recorded: Mapping[str, str]) -> str:
    """The recorded versions that differ from the present ones, in words; empty where none does."""
    return ", ".join(f"{name} {then}" for name, (then, _) in changes_since(recorded).items())
