"""`closemark calc`."""

import sys
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

import closemark
from closemark.checks import at_cutoff
from desk.cli import read_options as reading

FINDINGS_OF_A_KIND = 20


def calc(
    definition: Annotated[Path, typer.Argument(help="The product's definition file.")],
    data: Annotated[list[Path], typer.Option(help="A folder of data files, or one file. Can be repeated.")],
    through: Annotated[str | None, typer.Option(help="The last date. Default: the last day with data.")] = None,
    table: Annotated[str | None, typer.Option(help="The table to print. Default: levels, or annual.")] = None,
    unrounded: Annotated[bool, typer.Option("--unrounded", help="Print full precision.")] = False,
    all_findings: Annotated[
        bool, typer.Option("--all-findings", help=f"Print more than {FINDINGS_OF_A_KIND} findings of one kind.")
    ] = False,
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
) -> None:
    """Calculate a product from files and print one table as CSV. Findings go to standard error."""
    options = reading.read_options(
        kind=kind,
        id=id,
        base=base,
        date_order=date_order,
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
        timezone=timezone,
        columns=columns,
        ids=ids,
    )
    rules = closemark.read_definition(definition)
    result = closemark.calculate(rules, closemark.read_data(*data, options=options), through)
    text = result.table(table).csv(unrounded=unrounded)
    print_findings(map(at_cutoff, result.findings), every_one=all_findings)  # nothing waits here
    sys.stdout.write(text)


def print_findings(findings: Iterable[closemark.Finding], *, every_one: bool) -> None:
    # Counted by outcome too, so that warnings never crowd out a finding that would hold a run.
    seen = Counter[tuple[str, str]]()
    for finding in findings:
        seen[finding.outcome, finding.kind] += 1
        if every_one or seen[finding.outcome, finding.kind] <= FINDINGS_OF_A_KIND:
            print(finding, file=sys.stderr)
    for (outcome, kind), count in seen.items():
        if not every_one and count > FINDINGS_OF_A_KIND:
            more = count - FINDINGS_OF_A_KIND
            print(f"{outcome}: and {more:,} more of the kind {kind}. --all-findings prints them.", file=sys.stderr)
