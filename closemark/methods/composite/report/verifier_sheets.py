"""The cells of the verifier's workbook. In a formula, the row of the first month or account is 2."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from closemark.methods.composite.figures import CompositeFigures
from closemark.methods.composite.record import Span, TrackRecord
from closemark.methods.composite.statistics import RISK_MONTHS, linked
from closemark.methods.composite.tables import whole_year_members

ABOUT = (
    "Annual and Monthly hold the composite's figures, unrounded, as formulas on the other sheets.",
    "The sheet of each year lists its members month by month. Values and returns are in the composite's currency, "
    "and without restricted holdings from the day on which the composite excludes them. An empty return means that "
    "the account started every period of that month from zero.",
    "Dispersion links the gross returns of each account that was a member in all 12 months of a year.",
    "Firm assets lists the accounts behind each firm assets figure, and Membership says why each was in or out.",
    "The benchmark's monthly returns are inputs. Flags are 1 for yes and 0 for no.",
)
_TEXT, _MONEY, _RATE, _PLAIN = "General", "#,##0.00", "0.0000%", "0.000000"


class Formula(NamedTuple):
    text: str
    value: float


Cell = str | float | Formula | None


@dataclass
class VerifierSheet:
    name: str
    columns: dict[str, str]
    """Each title, with its number format."""
    rows: list[list[Cell]] = field(default_factory=list)

    @property
    def next_row(self) -> int:
        return len(self.rows) + 2

    def add(self, rows: list[list[Cell]]) -> "Block":
        block = Block(self.name, self.next_row, self.next_row + len(rows) - 1)
        self.rows += rows
        return block


class Block(NamedTuple):
    """Some consecutive rows of a sheet."""

    sheet: str
    first: int
    last: int

    def __call__(self, column: str) -> str:
        return f"'{self.sheet}'!{column}{self.first}:{column}{self.last}"

    def total(self, column: str, value: float, function: str = "SUM") -> Cell:
        return Formula(f"={function}({self(column)})", value) if self.last >= self.first else 0


def verifier_sheets(result: CompositeFigures) -> list[VerifierSheet]:
    record = result.record
    years, blocks = _members_by_year(result)
    annual, dispersion, firm = _annual(result, blocks)
    membership = VerifierSheet("Membership", dict.fromkeys(("month", "account", "member", "reason"), _TEXT))
    membership.add(
        [[month, name, int(member == "true"), why] for month, name, member, why in result.table("membership").rows()]
    )
    return [annual, _monthly(record, blocks), *years, dispersion, firm, membership]


def _members_by_year(result: CompositeFigures) -> tuple[list[VerifierSheet], list[Block]]:
    """A sheet of members for each year, and the block of rows that each month takes up."""
    columns = {"month": _TEXT, "account": _TEXT, "opening value": _MONEY, "weight": _RATE, "gross": _RATE}
    columns |= {"net": _RATE, "closing value": _MONEY, "non-fee-paying": _TEXT}
    table = result.table("account_returns").columns
    cells = zip(*(table[name].tolist() for name in list(table)[1:]), strict=True)
    sheets: dict[str, VerifierSheet] = {}
    blocks = []
    for at, (month, count) in enumerate(
        zip(map(str, result.record.months.names), result.record.portfolios, strict=True)
    ):
        sheet = sheets.setdefault(month[:4], VerifierSheet(month[:4], columns))
        rows: list[list[Cell]] = []
        for row in range(sheet.next_row, sheet.next_row + count):
            name, opening, weight, gross, net, closing, fee_paying = next(cells)
            share = Formula(f"=C{row}/'Monthly'!G{at + 2}", weight) if opening > 0 else 0
            rows.append([month, name, max(opening, 0), share, gross, net, closing, int(not fee_paying)])
        blocks.append(sheet.add(rows))
    return list(sheets.values()), blocks


def _monthly(record: TrackRecord, blocks: list[Block]) -> VerifierSheet:
    columns = {"month": _TEXT, "gross": _RATE, "net": _RATE, "benchmark": _RATE, "portfolios": _TEXT, "assets": _MONEY}
    columns |= {"opening assets": _MONEY, "1 + gross": _PLAIN, "1 + net": _PLAIN, "1 + benchmark": _PLAIN}
    sheet = VerifierSheet("Monthly", columns | {"gross − benchmark": _RATE})
    for at, members in enumerate(blocks):
        row, gross, net, benchmark = at + 2, record.gross[at], record.net[at], record.benchmark.returns[at]
        sheet.rows.append(
            [
                str(record.months.names[at]),
                _formula(f"=SUMPRODUCT({members('D')},{members('E')})", gross),
                _formula(f"=SUMPRODUCT({members('D')},{members('F')})", net),
                benchmark,
                members.total("C", int(record.portfolios[at]), "COUNT"),
                members.total("G", record.assets[at]),
                members.total("C", record.opening[at]),
                *(_formula(f"=1+{c}{row}", 1 + value) for c, value in zip("BCD", (gross, net, benchmark), strict=True)),
                _formula(f"=B{row}-D{row}", gross - benchmark),
            ]
        )
    return sheet


def _formula(text: str, value: float) -> Cell:
    """A formula cell; or an empty one, where the rules leave the figure empty."""
    return None if math.isnan(value) else Formula(text, float(value))


def _annual(result: CompositeFigures, blocks: list[Block]) -> tuple[VerifierSheet, VerifierSheet, VerifierSheet]:
    record, table = result.record, result.table("periods").columns
    forms = {"year": _TEXT, "period": _TEXT, "portfolios": _TEXT, "information_ratio": _PLAIN}
    annual = VerifierSheet("Annual", {name: forms.get(name, _MONEY if "assets" in name else _RATE) for name in table})
    dispersion = VerifierSheet("Dispersion", {"year": _TEXT, "account": _TEXT, "gross": _RATE})
    firm, assets = VerifierSheet("Firm assets", {"month": _TEXT, "account": _TEXT, "value": _MONEY}), record.firm_assets
    for at, span in enumerate(record.periods):
        end, closing, month = span.last + 2, blocks[span.last], str(record.months.names[span.last])
        months, window = Block("Monthly", span.rows.start + 2, end), Block("Monthly", end - RISK_MONTHS + 1, end)
        deviation = "STDEVP" if record.months.rules[span.last].deviation == "population" else "STDEV"
        all_year = dispersion.add(_linked_accounts(record, span, blocks))
        valued = firm.add([[month, assets.names[c], assets.values[at, c]] for c in np.flatnonzero(assets.counted[at])])
        tracking_error = f"{deviation}({window('K')})*SQRT(12)"
        formulas = {
            "gross": f"=PRODUCT({months('H')})-1",
            "net": f"=PRODUCT({months('I')})-1",
            "benchmark": f"=PRODUCT({months('J')})-1",
            "portfolios": f"='Monthly'!E{end}",
            "composite_assets": f"='Monthly'!F{end}",
            "non_fee_paying": f"=SUMPRODUCT({closing('G')},{closing('H')})/'Monthly'!F{end}",
            "dispersion": f"={deviation}({all_year('C')})",
            "composite_3y_sd": f"={deviation}({window('B')})*SQRT(12)",
            "benchmark_3y_sd": f"={deviation}({window('D')})*SQRT(12)",
            "tracking_error": f"={tracking_error}",
            "information_ratio": f"=(PRODUCT({window('H')})^(1/3)-PRODUCT({window('J')})^(1/3))/({tracking_error})",
        }
        cells = {name: _formula(text, table[name][at]) for name, text in formulas.items()}
        cells |= {"year": int(table["year"][at]), "period": str(table["period"][at])}
        cells["firm_assets"] = valued.total("C", table["firm_assets"][at])
        annual.rows.append([cells[name] for name in table])
    return annual, dispersion, firm


def _linked_accounts(record: TrackRecord, span: Span, blocks: list[Block]) -> list[list[Cell]]:
    year, accounts = blocks[span.last].sheet, record.accounts
    places = np.cumsum(record.membership.members[span.rows], axis=1) - 1
    rows: list[list[Cell]] = []
    for column in whole_year_members(record, span):
        own = [block.first + place for block, place in zip(blocks[span.rows], places[:, column], strict=True)]
        text = "=" + "*".join(f"(1+'{year}'!E{row})" for row in own) + "-1"
        rows.append(
            [int(year), accounts.names[column], Formula(text, linked(np.nan_to_num(accounts.gross[span.rows, column])))]
        )
    return rows
