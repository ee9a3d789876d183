"""All data files in some folders."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from closemark.market.data import MarketData
from closemark.market.kinds import KINDS
from closemark.market.store import MemoryStore
from closemark.readers.files import read_file
from closemark.readers.options import ReadOptions


def data_files(paths: Iterable[str | os.PathLike[str]], options: ReadOptions | None = None) -> list[Path]:
    files = []
    for path in map(Path, paths):
        inside = [file for file in path.glob("*.csv") if file.name.startswith(tuple(KINDS))]
        files += sorted(inside, key=lambda file: file.stem) if path.is_dir() else [path]
    return files


def read_data(*paths: str | os.PathLike[str], options: ReadOptions | None = None, **keywords: Any) -> MarketData:
    """Read data files, and the data files in folders."""
    options = options or ReadOptions.checked(**keywords)
    files = data_files(paths, options)
    return MarketData.of(MemoryStore(one for file in files for one in read_file(file.name, file.read_bytes(), options)))
