"""The data files that some paths stand for, and all of their data."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from closemark.decisions import Decision
from closemark.definitions.problems import problems_of
from closemark.errors import DataError, Problem
from closemark.market.data import MarketData
from closemark.market.store import Delivery, MemoryStore
from closemark.readers import limits, names
from closemark.readers.encodings import as_utf8
from closemark.readers.faults import quoted, refusal
from closemark.readers.files import read_file
from closemark.readers.options import ReadOptions
from closemark.readers.products import PRODUCTS_FILE, read_products

DECISIONS_FILE = "decisions.json"
Location = str | os.PathLike[str]


def data_files(paths: Iterable[Location], options: ReadOptions | None = None) -> list[Path]:
    """The files in the order in which they count: as the paths are given, and by name within a folder."""
    given = [Path(path) for path in paths]
    kind = options.kind if options else None
    # Where a file is named beside a folder, --kind is for that file.
    any_name = bool(kind) and all(path.is_dir() for path in given)
    files = []
    for path in given:
        if path.is_dir():
            files += [file for file in _listed(path) if any_name or names.kind_named(file.name)]
        elif not path.exists():
            raise refusal(str(path), "does not exist. Check the path.")
        elif kind or names.kind_named(path.name) or path.name.lower().endswith(names.CONTAINER_SUFFIXES):
            files.append(path)
        else:
            raise refusal(str(path), names.NO_KIND)
    if not files:
        raise refusal(", ".join(map(str, given)), _none_found(given))
    return files


def _none_found(folders: list[Path]) -> str:
    if unnamed := [file for folder in folders for file in _listed(folder)]:
        return f"no data file was found. {quoted(unnamed[0].name)} was left alone, since {names.NO_KIND}"
    return "no data file was found. Give CSV, Excel or Parquet files with names such as prices.csv."


def _listed(folder: Path) -> list[Path]:
    try:
        files = [path for path in folder.iterdir() if names.is_data_name(path.name) and not path.is_dir()]
    except OSError as error:
        raise refusal(str(folder), f"cannot be read: {error.strerror}.") from None
    return sorted(files, key=lambda path: names.delivery_order(path.name))


def options_for(file: Path, paths: Sequence[Location], options: ReadOptions) -> ReadOptions:
    """The options for one of `data_files(paths)`.

    A file that was found in a folder keeps the kind in its name, and --id is for the files that are named, if any are.
    """
    given = [Path(path) for path in paths]
    if file in given or not names.kind_named(file.name):
        return options
    return options.model_copy(update={"kind": None, "id": options.id if all(map(Path.is_dir, given)) else None})


def file_content(path: Path) -> bytes:
    """Raises `DataError` for a file that is too large, cannot be read, or changes meanwhile."""
    try:
        before = path.stat()
        limits.require_within(str(path), before.st_size, limits.MAX_BYTES, "bytes")
        if not (path.is_file() or path.is_fifo()):
            raise refusal(str(path), "is not a file. Check the path.")
        content, after = path.read_bytes(), path.stat()
    except OSError as error:
        raise refusal(str(path), f"cannot be read: {error.strerror}.") from None
    if path.is_file() and (before.st_size, before.st_mtime_ns) != (after.st_size, after.st_mtime_ns):
        raise refusal(str(path), "is still being written. Try again when it is complete.")
    return content


def read_data(*paths: Location, options: ReadOptions | None = None, **keywords: Any) -> MarketData:
    """Read data files, the data files in folders, and a folder's `decisions.json`. A later file revises an earlier.

    Keywords are fields of `ReadOptions`, such as `date_order="dmy"`. Raises `DataError` with the problems of all files.
    """
    options = ReadOptions.checked(**(options.model_dump() if options else {}) | keywords)
    deliveries: list[Delivery] = []
    problems: list[Problem] = []
    files = data_files(paths, options)
    shared = len({file.name for file in files}) < len(files)
    for file in files:
        try:
            name = str(file) if shared else file.name
            deliveries += read_file(name, file_content(file), options_for(file, paths, options))
        except DataError as error:
            problems += error.problems
    if problems:
        raise DataError(problems)
    listed = _in_folders(paths, PRODUCTS_FILE)  # from an audit export
    products = {name: one for file in listed for name, one in read_products(file, file_content(file)).items()}
    decisions = [decision for file in _in_folders(paths, DECISIONS_FILE) for decision in _decisions(file)]
    return MarketData.of(MemoryStore(deliveries, decisions), None, products)


def _in_folders(paths: Iterable[Location], name: str) -> list[Path]:
    return [file for path in paths if (file := Path(path, name)).is_file()]


def _decisions(file: Path) -> list[Decision]:
    try:
        return TypeAdapter(list[Decision]).validate_json(as_utf8(file_content(file), str(file), None))
    except ValidationError as error:
        raise DataError(problems_of(error, Decision, str(file))) from None
