"""`read_data`: from data files and folders to market data."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from closemark.base.encodings import as_utf8
from closemark.decisions import Decision
from closemark.definitions.problems import problems_of
from closemark.errors import DataError, Problem
from closemark.kinds.parts import FilePart
from closemark.market.data import MarketData
from closemark.market.links import LINK_FILE, Link
from closemark.market.products_file import PRODUCTS_FILE, read_products
from closemark.market.store import MemoryStore
from closemark.readers.files import read_file
from closemark.readers.folders import Location, data_files, file_content, options_for
from closemark.readers.options import ReadOptions

DECISIONS_FILE = "decisions.json"


def read_data(*paths: Location, options: ReadOptions | None = None, **keywords: Any) -> MarketData:
    """Read data files, the data files in folders, and a folder's `decisions.json`. A later file revises an earlier.

    Keywords are fields of `ReadOptions`, such as `date_order="dmy"`. Raises `DataError` with the problems of all files.
    """
    options = ReadOptions.checked(**(options.model_dump() if options else {}) | keywords)
    deliveries: list[FilePart] = []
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
    link = next(map(_link, _in_folders(paths, LINK_FILE)), None)  # from an audit export
    return MarketData.of(MemoryStore(deliveries, decisions, link), None, products)


def _in_folders(paths: Iterable[Location], name: str) -> list[Path]:
    return [file for path in paths if (file := Path(path, name)).is_file()]


def _decisions(file: Path) -> list[Decision]:
    try:
        return TypeAdapter(list[Decision]).validate_json(as_utf8(file_content(file), str(file), None))
    except ValidationError as error:
        raise DataError(problems_of(error, Decision, str(file))) from None


def _link(file: Path) -> Link:
    try:
        return Link.model_validate_json(file_content(file))
    except ValidationError as error:
        raise DataError(problems_of(error, Link, str(file))) from None
