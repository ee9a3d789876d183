"""For every method, neither a split nor a rebalance moves the level by itself."""

import numpy as np
import pandas as pd

from closemark.methods.registry import traits_of
from tests.contract.cases import every_method, every_seed, levels_of, methods_where, result_of, sample_of, tolerance


def with_split_prices(frames, ids, day, ratio):
    prices = frames["prices"].copy()
    after = prices["id"].isin(ids) & (prices["date"] >= day)
    prices["close"] = prices["close"].where(~after, prices["close"] / ratio)
    if "volume" in prices:
        prices["volume"] = prices["volume"].where(~after, prices["volume"] * ratio)
    return frames | {"prices": prices}


def with_split(frames, ids, day, ratio):
    split = pd.DataFrame({"date": day, "id": ids, "type": "split", "ratio": ratio})
    actions = pd.concat([frames.get("actions"), split], ignore_index=True)
    return with_split_prices(frames, ids, day, ratio) | {"actions": actions}


@every_method
def test_a_sample_with_prices_says_what_a_split_does(method):
    sample = sample_of(method)
    assert bool(sample.split_id) + bool(sample.split_finding) == ("prices" in sample.frames)


@methods_where(lambda method: sample_of(method).split_id)
@every_seed
def test_a_split_changes_no_level(method, seed):
    sample, result = sample_of(method, seed), result_of(method, seed)
    rng = np.random.default_rng(seed)
    split = [sample.split_id], pd.Timestamp(rng.choice(result.days[1:])), rng.choice([2, 0.1, 7])

    announced = sample.calculate(with_split(sample.frames, *split))
    unannounced = sample.calculate(with_split_prices(sample.frames, *split))

    np.testing.assert_allclose(levels_of(announced), levels_of(result), rtol=tolerance(result))
    assert not np.allclose(levels_of(unannounced), levels_of(result), rtol=1e-3), "the instrument is not held"


@methods_where(lambda method: sample_of(method).split_finding)
@every_seed
def test_a_split_that_a_method_cannot_follow_holds_the_run(method, seed):
    sample, result = sample_of(method, seed), result_of(method, seed)
    day = pd.Timestamp(np.random.default_rng(seed).choice(result.days[1:]))
    too_small_for_a_check_on_moves = 1.01
    ids = sample.frames["prices"]["id"].unique()

    split = sample.calculate(with_split(sample.frames, ids, day, too_small_for_a_check_on_moves))

    assert {one.outcome for one in split.findings if one.kind == sample.split_finding} == {"hold"}
    assert sample.split_finding not in {one.kind for one in result.findings}


@methods_where(lambda method: sample_of(method).flat)
@every_seed
def test_a_rebalance_at_unchanged_prices_does_not_move_the_level(method, seed):
    sample = sample_of(method, seed)
    frames = {kind: frame for kind, frame in sample.frames.items() if kind not in ("actions", "events")}
    for kind, keys, column in (("prices", ["id"], "close"), ("fx", ["base", "quote"], "rate")):
        if kind in frames:
            frames[kind] = frames[kind].assign(**{column: frames[kind].groupby(keys)[column].transform("first")})
    result = sample.calculate(frames)
    assert len(result.usage.rebalance_days) > 1
    np.testing.assert_allclose(levels_of(result), result.definition.base_level, rtol=tolerance(result))


@methods_where(lambda method: traits_of(method).has_constituents)
@every_seed
def test_weights_sum_to_one_and_keep_their_ceilings(method, seed):
    sample, result = sample_of(method, seed), result_of(method, seed)
    weights = result.weights[~result.weights["id"].isin(sample.unfunded)]
    assert weights["date"].nunique() > 1
    np.testing.assert_allclose(weights.groupby("date")["weight"].sum(), 1, rtol=tolerance(result))
    assert weights["weight"].between(0, 1 + tolerance(result)).all()
    if sample.ceiling:
        np.testing.assert_allclose(weights["weight"].max(), sample.ceiling, rtol=tolerance(result))
