"""What holds for every method. Each gives seeded samples in samples/<method>.py."""

import gc
import weakref
from functools import cache
from importlib import import_module, resources

import numpy as np
import pandas as pd
import pytest

import closemark
from closemark.checks.run import run_checks
from closemark.checks.scope import Scope
from closemark.methods.registry import METHOD_NAMES, method_named

SEEDS = (1, 2, 3)
every_method = pytest.mark.parametrize("method", [name.replace("-", "_") for name in METHOD_NAMES])
every_seed = pytest.mark.parametrize("seed", SEEDS)


@cache
def sample_of(method, seed):
    return import_module(f"tests.contract.samples.{method}").sample(seed)


@cache
def result_of(method, seed):
    return sample_of(method, seed).calculate()


def rows(result, name, through=None):
    """A published table at full precision, up to a date."""
    every = result.table(name).rows(unrounded=True)
    if through is None:
        return every
    # A year's or a quarter's row is not complete, and so not compared, until the next has begun.
    days = [row for row in every if len(row[0]) == 10 and row[0] <= str(through)]
    months = [row for row in every if len(row[0]) == 7 and row[0][5].isdigit() and row[0] <= str(through)[:7]]
    return days + months + [row for row in every if len(row[0]) < 10 and row[0][:4] < str(through)[:4]]


def known_on(frames, day):
    dated = {kind: frame for kind, frame in frames.items() if "date" in frame}
    return frames | {kind: frame[~(pd.to_datetime(frame["date"]) > day)] for kind, frame in dated.items()}


@every_method
@every_seed
def test_later_data_never_changes_an_earlier_figure(method, seed):
    sample, whole = sample_of(method, seed), result_of(method, seed)
    base = np.datetime64(getattr(whole.definition, "base_date", whole.days[0]))
    days = whole.days[whole.days > base]
    eventful = [*whole.usage.rebalance_days, *sample.frames.get("actions", {"date": []})["date"]]
    rng = np.random.default_rng(seed)
    eventful = np.intersect1d(np.array(eventful, "datetime64[D]"), days)
    for day in [*rng.choice(days, 2), *rng.permutation(eventful)[:4]]:
        early = sample.calculate(known_on(sample.frames, day), day.item())
        assert early.days[-1] == day
        for name in whole.published:
            assert rows(early, name, early.final_through) == rows(whole, name, early.final_through), (name, day)


@every_method
@every_seed
def test_a_run_through_an_earlier_day_does_not_look_beyond_it(method, seed):
    sample, whole = sample_of(method, seed), result_of(method, seed)
    day = whole.days[len(whole.days) * (seed + 1) // 5]
    asked, cut = (sample.calculate(frames, day.item()) for frames in (sample.frames, known_on(sample.frames, day)))
    for name in whole.published:
        assert rows(asked, name) == rows(cut, name), name


@every_method
@every_seed
def test_the_order_of_rows_and_columns_does_not_matter(method, seed):
    sample, result = sample_of(method, seed), result_of(method, seed)
    frames = {
        kind: frame.sample(frac=1, random_state=seed).sample(frac=1, axis=1, random_state=seed)
        for kind, frame in sample.frames.items()
    }
    shuffled = sample.calculate(frames)
    for name in result.table_names:
        assert rows(shuffled, name) == rows(result, name), name
    assert list(map(str, shuffled.findings)) == list(map(str, result.findings))


def with_split(frames, ids, day, ratio):
    split = pd.DataFrame({"date": day, "id": ids, "type": "split", "ratio": ratio})
    frames = frames | {"actions": pd.concat([frames.get("actions"), split], ignore_index=True)}
    if "prices" in frames:
        prices = frames["prices"] = frames["prices"].copy()
        after = prices["id"].isin(ids) & (prices["date"] >= day)
        prices["close"] = prices["close"].where(~after, prices["close"] / ratio)
        if "volume" in prices:
            prices["volume"] = prices["volume"].where(~after, prices["volume"] * ratio)
    return frames


@every_method
@every_seed
def test_a_split_changes_nothing_or_else_holds_the_run(method, seed):
    sample, result = sample_of(method, seed), result_of(method, seed)
    rng = np.random.default_rng(seed)
    day, ratio = pd.Timestamp(rng.choice(result.days[1:])), rng.choice([2, 0.1, 7])
    if sample.split_finding:
        # Too small a split for any check on moves to see.
        split = sample.calculate(with_split(sample.frames, sample.frames["prices"]["id"].unique(), day, 1.01))
        assert {one.outcome for one in split.findings if one.kind == sample.split_finding} == {"hold"}
        assert sample.split_finding not in {one.kind for one in result.findings}
    else:
        levels = sample.calculate(with_split(sample.frames, [sample.split_id], day, ratio)).levels
        columns = list(result.level_columns)
        np.testing.assert_allclose(levels[columns], result.levels[columns], rtol=tolerance(result))


def tolerance(result):
    """Shares that are rounded by rule may move a level by that rounding."""
    return 1e-4 if getattr(result.definition, "share_decimals", None) is not None else 1e-11


@every_method
@every_seed
def test_a_rebalance_at_unchanged_prices_does_not_move_the_level(method, seed):
    sample = sample_of(method, seed)
    if not sample.flat:
        pytest.skip("this method accrues interest or fees while prices stand still")
    frames = {kind: frame for kind, frame in sample.frames.items() if kind not in ("actions", "events")}
    for kind, keys, column in (("prices", ["id"], "close"), ("fx", ["base", "quote"], "rate")):
        if kind in frames:
            frames[kind] = frames[kind].assign(**{column: frames[kind].groupby(keys)[column].transform("first")})
    result = sample.calculate(frames)
    levels = result.levels[list(result.level_columns)]
    np.testing.assert_allclose(levels, result.definition.base_level, rtol=tolerance(result))


@every_method
@every_seed
def test_weights_sum_to_one_and_keep_their_ceilings(method, seed):
    sample, result = sample_of(method, seed), result_of(method, seed)
    if "weights" not in result.table_names:
        pytest.skip("this method has no weights")
    weights = result.weights[~result.weights["id"].isin(sample.unfunded)]
    assert weights["date"].nunique() > 1
    np.testing.assert_allclose(weights.groupby("date")["weight"].sum(), 1, rtol=tolerance(result))
    assert weights["weight"].max() <= (sample.ceiling or 1) * (1 + tolerance(result))


def assert_explained_with_files(result, chosen_rows):
    for row in chosen_rows:
        explanation = result.explain(result.days[row])
        assert result.definition.id in explanation.title
        assert explanation.steps
        assert "nan" not in str(explanation).lower().split()
        for table in result.day_tables(row).values():
            assert table.csv().count("\n") >= len(table) + 1


@every_method
def test_every_figure_can_be_explained_and_has_its_files(method):
    result = result_of(method, SEEDS[0])
    assert_explained_with_files(result, {0, 1, len(result.days) // 2, len(result.days) - 1})


def decisions_on_holdings():
    for method in METHOD_NAMES:
        honoured = method_named(method).definition.DECISIONS
        kinds = [kind for kind in ("remove", "substitute", "special-rebalance") if kind in honoured]
        yield from ((method.replace("-", "_"), kind) for kind in kinds)


@pytest.mark.parametrize(("method", "kind"), list(decisions_on_holdings()))
def test_a_decision_between_rebalances_changes_only_later_figures_and_is_explained(method, kind):
    sample, before = sample_of(method, SEEDS[0]), result_of(method, SEEDS[0])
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
    assert_explained_with_files(after, (row, row + 1))


@every_method
@every_seed
def test_published_tables_have_sorted_unique_keys_and_finite_levels(method, seed):
    result = result_of(method, seed)
    for name in result.published:
        table = result.table(name)
        keys = [row[: len(table.keys)] for row in table.rows()]
        assert list(table.columns)[: len(table.keys)] == list(table.keys)
        assert keys == sorted(set(keys))
    if "levels" in result.published:
        assert np.isfinite(result.levels[list(result.level_columns)].to_numpy()).all()


@pytest.mark.parametrize("method", METHOD_NAMES)
def test_its_starter_is_a_valid_definition(method):
    text = resources.files("closemark").joinpath("starters", f"{method}.toml").read_text()
    assert closemark.parse_definition(text).method == method


@every_method
def test_a_result_is_freed_as_soon_as_it_is_dropped(method):
    """One that refers to itself keeps its arrays until the cycle collector comes, which in a worker is seldom."""
    gc.disable()
    try:
        result = sample_of(method, 1).calculate()
        run_checks(result, Scope())
        result.day_tables(len(result.days) - 1)
        left = weakref.ref(result)
        del result
        assert left() is None
    finally:
        gc.enable()
