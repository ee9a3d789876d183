"""For every method, the tables, the explanations and each day's files agree with the figures."""

import csv
import gc
import io
import re
import weakref

import numpy as np
import pytest

import closemark
from closemark.checks.run import run_checks
from closemark.checks.scope import Scope
from closemark.methods.registry import METHOD_NAMES, method_named, traits_of
from tests.contract.cases import every_method, every_seed, levels_of, methods_where, result_of, rows, sample_of


def some_rows(result):
    return 0, 1, len(result.days) // 2, len(result.days) - 1


def numbers_in(text):
    return np.array(re.findall(r"-?\d+\.?\d*", text), float)


def assert_explained(result, row):
    """The title states the figures as published, and the steps arrive at them."""
    explanation, day = result.explain(result.days[row]), str(result.days[row])
    working = "\n".join(map(str, explanation.steps))
    assert "nan" not in str(explanation).lower().split()
    if traits_of(result.definition.method).has_levels:
        assert explanation.title.startswith(f"{result.definition.id} on {day}: ")
        published = [result.table("levels").texts(name)[row] for name in result.level_columns]
        assert re.findall(r"[\d.]+", explanation.title.partition(": ")[2]) == published
        for level in levels_of(result)[row]:
            assert np.isclose(numbers_in(working), level, rtol=1e-10).any(), f"{level} is not in\n{working}"
    else:
        assert explanation.title.startswith(f"{result.definition.id} in {day[:7]}: ")
        monthly = result.table("monthly")
        returns = [monthly.columns[name][monthly.texts("month").index(day[:7])] for name in ("gross", "net")]
        assert numbers_in(explanation.title.partition(": ")[2]) / 100 == pytest.approx(returns, abs=5e-7)
        assert working


def file_rows(table):
    """A file as its reader gets it."""
    return list(csv.DictReader(io.StringIO(table.csv())))


def assert_constituents_are_of_the_day(sample, result, row):
    """They make up the whole product, each at the close that was delivered for that day."""
    members, day = file_rows(result.day_tables(row)["constituents"]), result.days[row]
    assert {member["date"] for member in members} == {str(day)}
    assert sum(map(part_of_the_level, members)) == pytest.approx(1, abs=1e-8)
    prices = sample.frames["prices"]
    closes = prices[prices["date"] == day].set_index("id")["close"]
    priced = {one["id"]: first_of(one, "price", "close", "nav") for one in members if one["id"] in closes}
    assert priced
    assert priced == pytest.approx(closes[list(priced)].to_dict(), rel=1e-9)


def part_of_the_level(member):
    """An unfunded component counts only with its gain since it was entered."""
    weight, entry_price = first_of(member, "weight", "target_weight"), float(member.get("entry_price", 0))
    return weight * (1 - entry_price / float(member["price"])) if entry_price else weight


def first_of(member, *columns):
    """Each method names the columns of its constituents in its own rulebook's terms."""
    return next(float(member[name]) for name in columns if name in member)


@every_method
def test_each_explanation_arrives_at_the_published_figure(method):
    result = result_of(method)
    for row in some_rows(result):
        assert_explained(result, row)


@methods_where(lambda method: traits_of(method).has_constituents)
def test_a_day_s_constituents_have_that_day_s_closes_and_weights_that_sum_to_one(method):
    result = result_of(method)
    for row in some_rows(result):
        assert_constituents_are_of_the_day(sample_of(method), result, row)


@every_method
def test_each_table_and_file_reads_back_from_its_csv(method):
    result = result_of(method)
    files = [table for row in some_rows(result) for table in result.day_tables(row).values()]
    for table in (*map(result.table, result.table_names), *files):
        header, *lines = csv.reader(io.StringIO(table.csv(unrounded=True)))
        assert header == list(table.columns)
        assert [line[: len(table.keys)] for line in lines] == [list(row[: len(table.keys)]) for row in table.rows()]
        for place, cells in enumerate(table.columns.values()):
            if cells.dtype.kind == "f":
                np.testing.assert_array_equal([float(line[place] or "nan") for line in lines], cells)


def decisions_on_holdings():
    for method in METHOD_NAMES:
        honoured = method_named(method).definition.DECISIONS
        kinds = [kind for kind in ("remove", "substitute", "special-rebalance") if kind in honoured]
        yield from ((method, kind) for kind in kinds)


@pytest.mark.parametrize(("method", "kind"), list(decisions_on_holdings()))
def test_a_decision_between_rebalances_changes_only_later_figures_and_is_explained(method, kind):
    sample, before = sample_of(method), result_of(method)
    quiet = np.setdiff1d(before.days, before.usage.rebalance_days)
    day = quiet[len(quiet) * 3 // 4]
    latest = before.weights[before.weights["date"] < day].groupby("date")["id"].agg(list).iloc[-1]
    members = [name for name in latest if name not in (sample.split_id, *sample.unfunded)]
    fields = {"remove": {"id": members[0]}, "substitute": {"id": members[0], "other_id": members[1]}}.get(kind, {})
    decision = closemark.Decision(
        kind=kind, product=before.definition.id, date=day.item(), author="operator", reason="a test", **fields
    )
    after, row = sample.calculate(decisions=[decision]), before.row_of(day)
    assert rows(after, "levels", day - 1) == rows(before, "levels", day - 1)
    assert str(after.explanation(row)) != str(before.explanation(row))
    if kind == "special-rebalance":
        assert day in after.usage.rebalance_days
    else:
        assert members[0] not in {member["id"] for member in file_rows(after.day_tables(row + 1)["constituents"])}
        assert (levels_of(after)[row + 1] != levels_of(before)[row + 1]).all()
    for explained in (row, row + 1):
        assert_explained(after, explained)
        assert_constituents_are_of_the_day(sample, after, explained)


@every_method
@every_seed
def test_published_tables_have_sorted_unique_keys_and_finite_levels(method, seed):
    result = result_of(method, seed)
    for name in result.published:
        table = result.table(name)
        keys = [row[: len(table.keys)] for row in table.rows()]
        assert list(table.columns)[: len(table.keys)] == list(table.keys)
        assert keys and keys == sorted(set(keys))
    if "levels" in result.published:
        assert np.isfinite(levels_of(result)).all()


@every_method
def test_a_result_is_freed_as_soon_as_it_is_dropped(method):
    """One that refers to itself keeps its arrays until the cycle collector comes, which in a worker is seldom."""
    gc.disable()
    try:
        result = sample_of(method).calculate()
        run_checks(result, Scope())
        result.day_tables(len(result.days) - 1)
        left = weakref.ref(result)
        del result
        assert left() is None
    finally:
        gc.enable()
