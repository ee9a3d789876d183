"""The versions of the code and the calendars, which every publication records."""

from functools import cache
from importlib.metadata import version

_PACKAGES = ("closemark", "exchange_calendars", "pandas_market_calendars", "numpy", "tzdata")


@cache
def software_versions() -> dict[str, str]:
    return {name: version(name) for name in _PACKAGES}
