"""All data files in some folders."""

import os
from pathlib import Path

import pandas as pd

from closemark.market.data import MarketData
from closemark.market.frames import tidy_frame
from closemark.market.kinds import KINDS
from closemark.market.store import Delivery, MemoryStore


def read_data(*paths: str | os.PathLike[str]) -> MarketData:
    """Read data files, and the data files in folders."""
    deliveries = []
    for path in map(Path, paths):
        for file in sorted(path.glob("*.csv")) if path.is_dir() else [path]:
            if kind := next((kind for kind in KINDS if file.name.startswith(kind)), None):
                frame = pd.read_csv(file, dtype=str, keep_default_na=False)
                deliveries.append(Delivery(file.name, kind, tidy_frame(kind, frame)))
    return MarketData.of(MemoryStore(deliveries))
