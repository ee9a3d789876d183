import io
import math
import re
import statistics
from functools import cache

import openpyxl
import pytest
from pytest import approx

from closemark.methods.composite.report.verifier import verifier_workbook
from tests.closemark.methods.composite.support import composite, growing
from tests.contract.samples.composite import sample

FUNCTIONS = {
    **{"SUM": sum, "COUNT": len, "PRODUCT": math.prod, "SQRT": math.sqrt},
    **{"STDEVP": statistics.pstdev, "STDEV": statistics.stdev},
    "SUMPRODUCT": lambda left, right: sum(a * b for a, b in zip(left, right, strict=True)),
}


def recalculated(book, name):
    """A sheet's rows, with each formula worked out from the cells that it names."""

    @cache
    def value(sheet, address):
        cell = book[sheet][address]
        if cell.data_type != "f":
            return cell.value

        def cells(match):
            other, letter, first, last = match[1] or sheet, match[2], int(match[3]), match[4]
            values = [value(other, f"{letter}{row}") or 0 for row in range(first, int(last or first) + 1)]
            return repr(values) if last else f"({values[0]!r})"

        sums = re.sub(r"(?:'([^']+)'!)?([A-Z])(\d+)(?::[A-Z](\d+))?", cells, cell.value[1:])
        return eval(sums.replace("^", "**"), dict(FUNCTIONS))

    return [[value(name, cell.coordinate) for cell in row] for row in book[name].iter_rows(min_row=2)]


def with_a_break():
    accounts = "2020-01-06,=A,funded,C\n2021-04-10,=A,moved,D\n2021-05-10,=A,moved,C"
    return composite(growing({"=A": [0.01, 0.03] * 22}), accounts, 'deviation = "sample"')


@pytest.mark.parametrize("make", [sample(1).calculate, with_a_break])
def test_the_formulas_give_the_composites_figures(make):
    result = make()
    content = verifier_workbook(result)
    book, stored = (openpyxl.load_workbook(io.BytesIO(content), data_only=only) for only in (False, True))
    for sheet, name, first in (("Annual", "periods", 2), ("Monthly", "monthly", 1)):
        expected = result.table(name).rows(unrounded=True)
        for rows in (recalculated(book, sheet), list(stored[sheet].values)[1:]):
            for row, texts in zip(rows, expected, strict=True):
                figures = [approx(float(text), rel=1e-9, abs=1e-12) if text else None for text in texts[first:]]
                assert list(row[first : len(texts)]) == figures
    assert book["Membership"].max_row == len(result.table("membership")) + 1
    assert {cell.data_type for cell in book["Membership"]["B"]} == {"s"}


def test_a_changed_account_return_flows_through_to_the_year():
    book = openpyxl.load_workbook(io.BytesIO(verifier_workbook(composite(growing({"A": [0, 0], "B": [0, 0]})))))
    book["2021"]["E2"] = 0.1
    assert recalculated(book, "Annual")[0][2] == approx(0.05)
