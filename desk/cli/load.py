"""`closemark load`."""

from pathlib import Path
from typing import Annotated

import typer

from closemark.errors import DataError, Problem
from closemark.readers.folders import data_files, file_content, options_for
from closemark.readers.options import ReadOptions
from desk.cli.arguments import Author, Home, author_or_login
from desk.cli.read_options import with_read_flags
from desk.receipts import receipt_text
from desk.terminal import say
from models.deliveries import Arrival
from models.workspace import Workspace
from tasks.intake import loading


@with_read_flags()
def load(
    paths: Annotated[list[Path], typer.Argument(metavar="FILE_OR_DIR...", help="Data files, or folders of them.")],
    *,
    options: ReadOptions,
    author: Author = None,
    home: Home = None,
) -> None:
    """Store data files as deliveries: all of them or, if one is bad, none."""
    workspace = Workspace.open(home)
    arrivals = read_arrivals(paths, options, author_or_login(author))
    for arrival, receipt in zip(arrivals, loading.load(workspace, arrivals), strict=True):
        say(f"{arrival.name}: {receipt_text(receipt)}")


def read_arrivals(paths: list[Path], options: ReadOptions, author: str) -> list[Arrival]:
    """Read data files without storing them. Raises `DataError` with the problems of all files."""
    arrivals, problems = [], list[Problem]()
    for file in data_files(paths, options):
        own = options_for(file, paths, options)
        try:
            arrivals.append(loading.read_arrival(file.name, author, file_content(file), own))
        except DataError as error:
            problems += error.problems
    if problems:
        raise DataError([*problems, Problem("", "", "Nothing was loaded.")])
    return arrivals
