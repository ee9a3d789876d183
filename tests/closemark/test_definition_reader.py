from datetime import date

import pytest

from closemark import DefinitionError, definition_from, parse_definition, read_definition
from tests.closemark.inputs import CASH, basket

AMENDED = """
cash.basis = 365
checks.stale_close.except = ["A", "B"]
[[amendment]]
from = 2024-06-03
cash.offset = 2
[[amendment]]
from = 2024-04-01
reason = "A wider spread"
cash.spread = "1%"
checks.stale_close.except = ["C"]
"""


def test_amendments_apply_by_date_merging_tables_and_replacing_lists():
    definition = parse_definition(CASH + AMENDED)
    rules = [definition.as_of(day) for day in (date(2024, 3, 31), date(2024, 4, 1), date(2024, 6, 3))]
    assert [(r.cash.basis, r.cash.spread, r.cash.offset) for r in rules] == [
        (365, 0, 1),
        (365, 0.01, 1),
        (365, 0.01, 2),
    ]
    assert [r.checks.stale_close.excepted for r in rules] == [("A", "B"), ("C",), ("C",)]
    assert [one.reason for one in definition.amendment] == ["A wider spread", ""]


@pytest.mark.parametrize("april", ['"20240401"', '"2024-W14-1"'])
def test_amendments_apply_by_date_however_it_is_written(april):
    definition = parse_definition(CASH + AMENDED.replace("2024-04-01", april))
    rules = [definition.as_of(day).cash for day in (date(2024, 4, 1), date(2024, 6, 3))]
    assert [(cash.spread, cash.offset) for cash in rules] == [(0.01, 1), (0.01, 2)]


def test_a_program_may_give_none_for_an_optional_key():
    table = {"id": "X", "method": "divisor", "currency": "USD", "base_date": "2024-01-02", "base_level": 100}
    table["rebalance"] = {"day": "last", "reference": None}
    table["selection"] = {"screen": [{"field": "price", "min": 1, "in": None, "not_in": None}]}
    definition = definition_from(table)
    assert definition.rebalance.reference_offset == (0, "trading")
    assert str(definition.selection.screen[0]) == "price min 1"


def test_two_amendments_from_one_day_both_apply():
    definition = parse_definition(CASH + AMENDED.replace("2024-06-03", "2024-04-01"))
    rules = definition.as_of(date(2024, 4, 1))
    assert (rules.cash.spread, rules.cash.offset) == (0.01, 2)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("from = 2024-04-01\nbase_level = 5", r"amendment\[1\].base_level: cannot be amended"),
        ("from = 2024-04-01\ncash.sprad = 0.01", r'amendment\[1\].cash.sprad: unknown key. Did you mean "spread"'),
        ("cash.spread = 0.01", r"amendment\[1\].from: is missing"),
        ('from = "April"', r"amendment\[1\].from: .* is no date"),
    ],
)
def test_a_faulty_amendment_is_refused(table, words):
    with pytest.raises(DefinitionError, match=words):
        parse_definition(f"{CASH}[[amendment]]\n{table}")


def folder(path, **files):
    for name, text in files.items():
        (path / f"{name}.toml").write_text(text)
    return path / f"{next(iter(files))}.toml"


def test_the_definitions_beside_a_file_are_found_by_id(tmp_path):
    top = folder(tmp_path, a=basket("A", "B:level", "X"), b=basket("B", "C"), c=basket("C", "X"), notes="not [toml")
    definition = read_definition(top)
    assert (list(definition.parts), list(definition.parts["B"].parts)) == (["B"], ["C"])


def test_a_product_that_only_an_amendment_names_is_found(tmp_path):
    more = '[[amendment]]\nfrom = 2024-04-01\ncomponent = [{ id = "B", weight = 1 }]'
    assert list(read_definition(folder(tmp_path, a=basket("A", "X", more=more), b=basket("B", "X"))).parts) == ["B"]


def test_a_cycle_is_refused_with_its_path(tmp_path):
    with pytest.raises(DefinitionError, match="A → B → C → A"):
        read_definition(folder(tmp_path, a=basket("A", "B"), b=basket("B", "C"), c=basket("C", "A")))


def test_two_paths_to_one_product_are_no_cycle(tmp_path):
    top = folder(tmp_path, a=basket("A", "B", "C"), b=basket("B", "C"), c=basket("C", "X"))
    assert list(read_definition(top).parts) == ["B", "C"]


def test_an_id_that_two_files_define_is_refused(tmp_path):
    with pytest.raises(DefinitionError, match=r"both b\.toml and copy\.toml define"):
        read_definition(folder(tmp_path, a=basket("A", "B"), b=basket("B", "X"), copy=basket("B", "Y")))


def test_a_file_that_is_not_there_is_refused(tmp_path):
    with pytest.raises(DefinitionError, match=r"none\.toml: cannot be read"):
        read_definition(tmp_path / "none.toml")
