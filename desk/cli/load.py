"""`closemark load`."""

from pathlib import Path
from typing import Annotated

import typer

from closemark.errors import DataError, Problem
from closemark.readers.folders import data_files, file_content, options_for
from desk.cli import read_options as reading
from desk.cli.arguments import Author, Home, author_or_login, say
from models.deliveries import Receipt
from models.workspace import Workspace
from tasks import loading


def load(
    paths: Annotated[list[Path], typer.Argument(metavar="FILE_OR_DIR...", help="Data files, or folders of them.")],
    kind: reading.Kind = None,
    id: reading.Id = None,
    base: reading.Base = None,
    date_order: reading.DateOrder = None,
    decimal: reading.Decimal = None,
    encoding: reading.Encoding = None,
    sheet: reading.Sheet = None,
    timezone: reading.Timezone = None,
    columns: reading.Columns = None,
    ids: reading.Ids = None,
    author: Author = None,
    home: Home = None,
) -> None:
    """Store data files as deliveries: all of them or, if one is bad, none."""
    workspace = Workspace.open(home)
    options = reading.read_options(
        **{"kind": kind, "id": id, "base": base, "date_order": date_order, "decimal": decimal},
        **{"encoding": encoding, "sheet": sheet, "timezone": timezone},
        columns=columns,
        ids=ids,
    )
    arrivals, problems = [], list[Problem]()
    for file in data_files(paths, options):
        own = options_for(file, paths, options)
        try:
            arrivals.append(loading.read_arrival(file.name, author_or_login(author), file_content(file), own))
        except DataError as error:
            problems += error.problems
    if problems:
        raise DataError([*problems, Problem("", "", "Nothing was loaded.")])
    for arrival, receipt in zip(arrivals, loading.load(workspace, arrivals), strict=True):
        say(f"{arrival.name}: {receipt_text(receipt)}")


def receipt_text(receipt: Receipt) -> str:
    delivery = receipt.delivery
    if receipt.repeated:
        return f"the same as delivery {delivery.number}; nothing new"
    return (
        f"delivery {delivery.number}, {delivery.rows:,} rows of {delivery.kinds}, {delivery.changed:,} new or revised"
    )
