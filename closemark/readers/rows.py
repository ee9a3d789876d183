"""Typed columns on their way to a tidy frame."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from closemark.base.arrays import Flags, Floats, Ints


@dataclass(frozen=True)
class TypedRows:
    columns: dict[str, Any]
    """By name: an array of numbers or dates, or a categorical of text."""
    origins: Ints
    """Each row's position in the table that it came from."""

    def __len__(self) -> int:
        return len(self.origins)

    def where(self, keep: Flags) -> Self:
        if keep.all():
            return self
        return type(self)({name: cells[keep] for name, cells in self.columns.items()}, self.origins[keep])

    def numbers(self, name: str) -> Floats:
        return self.columns[name] if name in self.columns else np.full(len(self), np.nan)

    def holds(self, name: str, *texts: str) -> Flags:
        """Where a text column has one of `texts`. An absent column is empty."""
        if name not in self.columns:
            return np.full(len(self), "" in texts)
        cells: pd.Categorical = self.columns[name]
        return np.array([text in texts for text in cells.categories.tolist()], bool)[cells.codes]
