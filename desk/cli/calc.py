"""`closemark calc`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

import closemark


def calc(
    definition: Annotated[Path, typer.Argument(help="The product's definition file.")],
    data: Annotated[list[Path], typer.Option(help="A folder of data files, or one file. Can be repeated.")],
    through: Annotated[str | None, typer.Option(help="The last date. Default: the last day with data.")] = None,
    table: Annotated[str | None, typer.Option(help="The table to print. Default: levels, or annual.")] = None,
    unrounded: Annotated[bool, typer.Option("--unrounded", help="Print full precision.")] = False,
) -> None:
    """Calculate a product from files and print one table as CSV. Findings go to standard error."""
    result = closemark.calculate(closemark.read_definition(definition), closemark.read_data(*data), through)
    text = result.table(table).csv(unrounded=unrounded)
    for finding in result.findings:
        print(finding, file=sys.stderr)
    sys.stdout.write(text)
