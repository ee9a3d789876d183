"""The causes of a restatement are ranked by their effect, and leave out what had none."""

import json
from unittest.mock import patch

import pandas as pd
import pytest

from closemark.publishing import tracing
from models.incidents import Incident
from tests.contract.cases import every_method, sample_of
from tests.harness.baskets import DAYS, basket, prices
from tests.harness.in_process import rows_of

IDS = [f"S{number:02}" for number in range(60)]
TOP_TEN = """
id = "TOP"
method = "divisor"
currency = "USD"
base_date = 2024-03-04
base_level = 1000
selection = { top = 10, screen = [{ field = "adv", min = 500, months = 1 }] }
corrections = { approve_above = "100%" }
"""


def market_file(closes=None, volumes=None):
    """Every stock closes at 100 on a volume of 1,000, unless given by id and day."""
    cells = [(name, day) for name in IDS for day in range(3)]
    rows = (f"{DAYS[d]},{n},{(closes or {}).get((n, d), 100)},{(volumes or {}).get((n, d), 1000)}\n" for n, d in cells)
    return "date,id,close,volume\n" + "".join(rows)


def top_ten(inline, closes=None):
    """S00 to S09 are the members, with a tenth each."""
    inline.apply(TOP_TEN)
    shares = "".join(f"{name},{1000 if place < 10 else 900 - place}\n" for place, name in enumerate(IDS))
    inline.load(reference=f"id,shares\n{shares}")
    inline.load(prices=market_file(closes))
    inline("run", "TOP", "--wait")


def causes(inline, name):
    inline("run", name, "--wait")
    lines = inline.notices("restated", name)[-1].splitlines()
    return [line.removeprefix("Cause:").strip() for line in lines if line.startswith("Cause:")]


def test_a_wrong_file_is_one_line_with_its_largest_values_and_without_what_had_no_effect(inline):
    top_ten(inline)
    closes = {(name, 2): 100 - place / 10 for place, name in enumerate(IDS)}
    inline.load(prices=market_file(closes, {(name, 2): 2000 for name in IDS}))

    with patch.object(tracing, "calculate_alone", wraps=tracing.calculate_alone) as calculate:
        (line,) = causes(inline, "TOP")
    assert line == (
        f"S09 close on {DAYS[2]}, 100 → 99.1; S08 close on {DAYS[2]}, 100 → 99.2; S07 close on {DAYS[2]}, 100 → 99.3; "
        "and 6 more, delivery 3 (prices.csv): -45.00bp"
    )
    assert calculate.call_count <= 6


def test_causes_are_ranked_by_their_effect_and_have_a_sign(inline):
    top_ten(inline)
    inline.load(prices=market_file({("S01", 1): 100.1}))
    inline.load(prices=f"date,id,close\n{DAYS[2]},S02,99.5\n{DAYS[2]},S03,105\n")
    inline(
        "decide", "TOP", "set-price", "--id=S03", f"--date={DAYS[2]}", "--value=100.2", "--reason=Typo", "--author=op"
    )
    assert causes(inline, "TOP") == [
        f"S02 close on {DAYS[2]}, 100 → 99.5, delivery 4 (prices.csv): -5.00bp",
        f"S03 close on {DAYS[2]}, 100 → 100.2, decision 1 by op (set-price: Typo): +2.00bp",
        f"S01 close on {DAYS[1]}, 100 → 100.1, delivery 3 (prices.csv): +1.00bp",
    ]
    stored = json.loads(inline("incidents", "--json").out)[0]["comparison"]
    assert (stored["impact"], stored["signed_impact"], stored["delivery"]) == pytest.approx((3e-4, -3e-4, 4))
    assert "by -3.00bp to +1.00bp" in (listed := inline("incidents", "TOP").out) and ": -5.00bp" in listed
    assert f"{DAYS[2]},level,1000.00,999.70,-3.00\n" in inline.notices("restated", "TOP")[0]


@pytest.mark.parametrize(
    ("closes", "volumes", "named"),
    [
        ({}, {("S04", 0): 1}, f"S04 volume on {DAYS[0]}, 1000 → 1,"),
        ({("S37", 0): 120}, {}, f"S37 close on {DAYS[0]}, 100 → 120,"),
    ],
)
def test_a_volume_or_a_non_members_close_that_changed_the_selection_is_named(inline, closes, volumes, named):
    moved = {("S04", 2): 110}
    top_ten(inline, moved)
    noise = {(name, 0): 100.5 for name in IDS[10:]}
    inline.load(
        prices=market_file(moved | noise | closes, {(name, 0): 2000 + 1e7 * (name > "S50") for name in IDS} | volumes)
    )
    (line,) = causes(inline, "TOP")
    assert line.startswith(named)


def test_a_version_that_changed_nothing_is_not_blamed_and_one_that_did_is(inline):
    inline.apply(basket("P"))
    inline.load(prices=prices("P", [100, 102, 104]))
    inline("run", "P", "--wait")
    inline.apply(basket("P", 'name = "A new name"'))
    inline.load(prices=prices("P", [100, 102.2]))
    assert causes(inline, "P") == [f"P_A close on {DAYS[1]}, 102 → 102.2, delivery 2 (prices.csv): +9.90bp"]

    inline.apply(basket("P", tables='[rebalance]\nday = "daily"'))
    assert causes(inline, "P") == ["version 3 of the definition, after 2: -0.95bp"]


def test_a_reverted_delivery_is_named_and_is_not_offered_for_reverting(inline):
    inline.apply(basket("P"))
    inline.load(prices=prices("P", [100, 102, 104]))
    inline.load(prices=prices("P", [100, 102.2]))
    inline("run", "P", "--wait")
    inline("revert", 2, "--reason=The wrong file")
    assert causes(inline, "P") == [
        f"P_A close on {DAYS[1]}, 102.2 → 102, the revert of delivery 2 (prices.csv): -9.89bp"
    ]
    assert rows_of(inline, Incident)[0].comparison["delivery"] == 0


def test_a_closure_of_its_own_exchange_is_named_and_one_of_another_is_not(inline):
    inline.apply(basket("P", 'calendar = "XNYS"'))
    inline.load(prices=prices("P", [100, 102, 104]))
    inline("run", "P", "--wait")
    inline.load(closures=f"date,calendar,status\n{DAYS[1]},XNYS,closed\n{DAYS[1]},XLON,closed\n")
    held = inline("run", "P", "--wait", status=3).out
    assert f"XNYS on {DAYS[1]}, none → status closed, delivery 2 (closures.csv): removes 1 figure" in held
    assert "XLON" not in held


def test_a_removed_level_is_said_to_be_that(inline):
    inline.apply(basket("P"))
    inline.load(prices=prices("P", [100, 102, 104]))
    inline("run", "P", "--wait")
    inline("decide", "P", "skip-day", f"--date={DAYS[1]}", "--reason=No market")
    foreseen, held = inline("run", "P", "--dry-run").out, inline("run", "P", "--wait", status=3).out
    assert "101.00 → none (removed)" in foreseen
    for text in (foreseen, held):
        assert "which is removed" in text and "No market): removes 1 figure" in text and "0.00bp" not in text


@every_method
def test_for_every_method_a_corrected_value_is_traced_and_a_stranger_is_not(inline, method):
    sample = sample_of(method)
    for name, text in sample.files.items():
        inline.write(name, text)
    inline.apply(*sample.parts, sample.definition)
    inline.load(**{kind: frame.to_csv(index=False) for kind, frame in sample.frames.items()})
    product = sample.read().id
    inline("run", product, "--wait")

    kind = next(kind for kind in ("valuations", "prices", "rates") if kind in sample.frames)
    rows, column = sample.frames[kind], {"valuations": "value", "prices": "close", "rates": "rate"}[kind]
    dates = sorted(rows["date"].unique())
    last_of_month = pd.Series(dates).groupby(pd.Series(dates).dt.to_period("M")).max()
    rows = rows[rows["date"] == last_of_month.iloc[len(last_of_month) // 2]].copy()
    rows[column] *= 1.5 if kind == "rates" else 1.002
    inline.load(**{kind: rows.to_csv(index=False)}, reference="id,sector\nSTRANGER,Mining\n")
    inline("run", product, "--wait", status=None)

    status = inline.status(product)
    assert not any("traced" in one["message"] or "looks like" in one["message"] for one in status["findings"])
    if status["state"] == "held":
        inline("decide", product, "approve-restatement", "--reason=Corrected")
    effects = [one.comparison["effects"] for one in rows_of(inline, Incident) if one.product == product][-1]
    assert effects[0]["effect"] and not any("STRANGER" in one["text"] or "no changed" in one["text"] for one in effects)
