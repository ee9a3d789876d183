"""What a reader makes of a file."""

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True)
class FilePart:
    """The rows of one kind in one file."""

    name: str
    kind: str
    frame: pd.DataFrame
    """A tidy frame, as `kinds.data` describes it."""
