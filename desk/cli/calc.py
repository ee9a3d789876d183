"""`closemark calc`."""

import sys
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

import closemark
from closemark.checks import at_cutoff
from closemark.readers.options import ReadOptions
from desk.cli.read_options import with_read_flags
from desk.terminal import note

FINDINGS_OF_A_KIND = 20


@with_read_flags()
def calc(
    definition: Annotated[Path, typer.Argument(help="The product's definition file.")],
    data: Annotated[list[Path], typer.Option(help="A folder of data files, or one file. Can be repeated.")],
    through: Annotated[str | None, typer.Option(help="The last date. Default: the last day with data.")] = None,
    table: Annotated[str | None, typer.Option(help="The table to print. Default: levels, or annual.")] = None,
    unrounded: Annotated[bool, typer.Option("--unrounded", help="Print full precision.")] = False,
    all_findings: Annotated[
        bool, typer.Option("--all-findings", help=f"Print more than {FINDINGS_OF_A_KIND} findings of one kind.")
    ] = False,
    *,
    options: ReadOptions,
) -> None:
    """Calculate a product from files and print one table as CSV. Findings go to standard error."""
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
            note(finding)
    for (outcome, kind), count in seen.items():
        if not every_one and count > FINDINGS_OF_A_KIND:
            more = count - FINDINGS_OF_A_KIND
            note(f"{outcome}: and {more:,} more of the kind {kind}. --all-findings prints them.")
