"""From a composite's result and its firm's wording to the contents of its report."""

from collections.abc import Sequence

import numpy as np

from closemark.base.arrays import to_date
from closemark.documents.content import (
    ABSENT,
    ACCENT,
    Grid,
    GridColumn,
    GridRow,
    GrowthChart,
    GrowthLine,
    Report,
    long_date,
    one_line,
    paragraphs,
    short_month,
)
from closemark.errors import ClosemarkError
from closemark.methods.composite.figures import CompositeFigures
from closemark.methods.composite.report.disclosures import disclosures
from closemark.methods.composite.report.required import missing_elements

_RETURNS = {"gross": "Gross of fees", "net": "Net of fees", "benchmark": "Benchmark"}
_COLOURS = {"gross": ACCENT, "net": "#4f9bd1", "benchmark": "#c8842a"}


class IncompleteReportError(ClosemarkError):
    """A report lacks a required element."""


def report_of(result: CompositeFigures, notes: Sequence[str] = ()) -> Report:
    definition, record = result.definition, result.record
    firm = definition.wording
    if (missing := missing_elements(record)) or firm is None:
        lines = "".join(f"\n- {element}" for element in missing)
        raise IncompleteReportError(f"{definition.firm}: add to the report of {definition.id}, which lacks:{lines}")
    facts = [
        ("Period ended", long_date(to_date(result.days[-1]))),
        ("Inception", long_date(definition.inception)),
        ("Currency", definition.currency),
        ("Benchmark", one_line(firm.benchmark_name(record.benchmark.history[-1][1]))),
    ]
    return Report(
        one_line(firm.name),
        one_line(firm.report_title),
        one_line(definition.as_of(result.days[-1]).title),
        to_date(result.days[-1]),
        facts,
        _annual(result),
        _trailing(result),
        _growth(result),
        paragraphs(*notes),
        disclosures(result, firm),
    )


def _months(first: np.datetime64, last: np.datetime64) -> str:
    start, end = to_date(first), to_date(last)
    if start.year != end.year:
        return f"{short_month(start)} {start.year} to {short_month(end)} {end.year}"
    return f"{short_month(start)}{'' if start.month == end.month else '–' + short_month(end)} {end.year}"


def _annual(result: CompositeFigures) -> Grid:
    record, table = result.record, result.table("periods").columns
    assets = f"At period end ({result.definition.currency} millions)"
    risk = "Three-year risk, annualised"
    columns = {
        **{name: GridColumn("Total return", title, "percent") for name, title in _RETURNS.items()},
        "dispersion": GridColumn("Total return", "Internal dispersion", "percent"),
        "composite_3y_sd": GridColumn(risk, "Composite deviation", "percent"),
        "benchmark_3y_sd": GridColumn(risk, "Benchmark deviation", "percent"),
        "tracking_error": GridColumn(risk, "Tracking error", "percent"),
        "information_ratio": GridColumn(risk, "Information ratio", "ratio"),
        "portfolios": GridColumn(assets, "Number of portfolios", "count"),
        "composite_assets": GridColumn(assets, "Composite assets", "millions"),
        "non_fee_paying": GridColumn(assets, "Non-fee paying", "percent"),
        "firm_assets": GridColumn(assets, "Firm assets", "millions"),
    }
    names = record.months.names
    spans = enumerate(record.periods)
    recorded = [(at, span) for at, span in spans if not np.isnan(record.gross[span.last])]
    rows = []
    following = [*(span.rows.start for _, span in recorded[1:]), len(names)]
    for (at, span), next_start in zip(recorded, following, strict=True):
        label = str(table["year"][at]) if len(span) == 12 else _months(names[span.rows.start], names[span.last]) + "*"
        rows.append(GridRow(label, [float(table[name][at]) for name in columns]))
        if next_start > span.rows.stop:
            gap = _months(names[span.rows.stop], names[next_start - 1])
            rows.append(GridRow(f"Break in the record, {gap}: no portfolios. Returns are not linked across it."))
    part = "* Part of a year, not annualised.  " if any(len(span) < 12 for _, span in recorded) else ""
    footnote = f"{part}{ABSENT} Not presented: the disclosures say why.  Assets are cut down to the last place shown."
    return Grid("Annual performance", "Period", list(columns.values()), rows[::-1], footnote)


def _trailing(result: CompositeFigures) -> Grid:
    table, run = result.table("trailing").columns, result.record.latest_run
    columns = {name: GridColumn("Total return", title, "percent") for name, title in _RETURNS.items()}
    columns |= {f"{name}_excess": GridColumn("Excess return", name.title(), "percent") for name in ("gross", "net")}
    rows = [
        GridRow(horizon.capitalize(), [float(table[name][at]) for name in columns])
        for at, horizon in enumerate(table["horizon"])
        if table["period"][at]
    ]
    heading = f"Trailing returns to {long_date(to_date(result.days[run.stop - 1]))}"
    footnote = "Annualised beyond 12 months. Excess is the return less the benchmark's."
    return Grid(heading, "Period", list(columns.values()), rows, footnote)


def _growth(result: CompositeFigures) -> GrowthChart:
    table = result.table("growth").columns
    days = [to_date(day) for day in table["date"]]
    whole = [name for name in _RETURNS if not np.isnan(table[name]).any()]
    lines = [GrowthLine(_RETURNS[name], _COLOURS[name], table[name].tolist()) for name in whole]
    return GrowthChart(f"Growth of {result.definition.currency} 100 from {long_date(days[0])}", days, lines)
