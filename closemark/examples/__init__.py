"""Example definitions with data to run them on, one folder to a family. None is its owner's official index."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date
from importlib import import_module
from pathlib import Path

import pandas as pd

Frames = Mapping[str, pd.DataFrame]
"""Data frames by kind of data, each with the columns of that kind's file."""


@dataclass(frozen=True)
class Example:
    """One family of examples. Its package exports this as EXAMPLE."""

    about: str
    """A one-line description, which says whether the data is real or simulated."""
    folder: Path
    """The folder with the family's definitions, and any file that they name."""
    data: Callable[[], Frames]
    """Makes the data, the same on every call. FX is left out: all families use the rates in `ecb`."""
    last_day: date
    """The last date in the data."""
    headline: tuple[str, ...]
    """The products that the demo prints."""
    correction: Callable[[], Frames] | None = None
    """A later delivery that puts right a wrong value in `data`."""


def example_names() -> list[str]:
    return sorted(path.parent.name.replace("_", "-") for path in Path(__file__).parent.glob("*/__init__.py"))


def example_named(name: str) -> Example:
    return import_module(f"{__name__}.{name.replace('-', '_')}").EXAMPLE
