from datetime import date

import numpy as np
import pytest

import closemark
from closemark import Finding
from closemark.checks import at_cutoff, back_fill_summary
from tests.closemark.checks.product import DAYS, Product, brief, drifting, prices
from tests.closemark.inputs import CASH, decision, market

JUMP = prices(A=[100, 101, 140, 141])
THIN = Finding("thin_market", "warn", "A trades thinly.", date(2024, 3, 5), "A")


def revision(day, close):
    return "prices", f"date,id,close\n{day},A,{close}"


def test_published_days_are_not_looked_at_again():
    assert len(Product(market(prices=JUMP)).since("2024-03-05", 1)) == 1
    assert Product(market(prices=JUMP)).since("2024-03-06", 1) == []


def test_a_revised_close_brings_its_own_day_and_the_next_into_scope():
    data = market(revision("2024-03-05", 78), prices=prices(A=[100, 101, 102, 150, 151]))
    assert brief(Product(data).since("2024-03-08", 1)) == [("price_move", "A", "03-06", "hold")]


def test_a_late_action_brings_its_day_into_scope():
    data = market(prices=prices(A=drifting(5)), actions="date,id,type,ratio\n2024-03-05,A,split,2")
    assert brief(Product(data).since("2024-03-08", 1)) == [("action_without_move", "A", "03-05", "hold")]


def test_the_index_s_move_is_in_scope_where_an_input_behind_it_is_revised():
    data = market(revision("2024-03-05", 101), prices=prices(A=drifting(5)))
    found = Product(data, level=[100, 100, 120, 140, 140]).since("2024-03-08", 1)
    assert brief(found) == [("index_move", None, "03-06", "hold")]


@pytest.mark.parametrize("seed", range(3))
def test_daily_runs_find_the_same_moves_as_one_over_the_whole_history(seed):
    random = np.random.default_rng(seed)
    closes = 100 * np.exp(np.cumsum(random.normal(0, 0.15, (2, 30)), axis=1))
    gaps = [None if day and random.random() < 0.2 else close for day, close in enumerate(closes[0])]
    frame = prices(A=gaps, B=closes[1])
    actions = "date,id,type,ratio\n" + "\n".join(f"{day},A,stock_dividend,0.15" for day in DAYS[3:30:4])

    def through(day):
        return Product(market(prices=frame[frame["date"] <= day], actions=actions), 'missing_close = "off"')

    daily = [found for day in range(1, 30) for found in through(DAYS[day]).since(DAYS[day - 1], 2)]
    assert daily
    assert brief(daily) == brief(through(DAYS[29]).findings)


@pytest.mark.parametrize(
    ("settings", "outcomes"),
    [
        ('price_move = { limit = "40%" }', []),
        ('price_move = { limit = "30%" }', ["hold"]),
        ('price_move = { outcome = "warn" }', ["warn"]),
        ('price_move = "wait"', ["wait"]),
        ('price_move = "off"', []),
        ('price_move = { except = ["A"] }', []),
    ],
)
def test_the_definition_sets_limit_and_outcome(settings, outcomes):
    assert [found.outcome for found in Product(market(prices=JUMP), settings).findings] == outcomes


@pytest.mark.parametrize(
    ("day", "fields", "left"),
    [
        ("2024-03-06", {}, 0),
        ("2024-03-06", {"id": "A", "finding": "price_move", "known": 1}, 0),
        ("2024-03-04", {"until": "2024-03-06"}, 0),
        ("2024-03-05", {}, 1),
        ("2024-03-06", {"id": "B"}, 1),
        ("2024-03-06", {"finding": "index_move"}, 1),
    ],
)
def test_an_acceptance_covers_its_days_id_and_kind(day, fields, left):
    assert len(Product(market(prices=JUMP, decisions=[decision("accept", day, **fields)])).findings) == left


def test_an_acceptance_does_not_cover_a_value_delivered_after_it():
    data = market(revision("2024-03-06", 150), prices=JUMP, decisions=[decision("accept", "2024-03-06", known=1)])
    assert brief(Product(data).findings) == [("price_move", "A", "03-06", "hold")]


def test_a_method_s_own_findings_follow_scope_settings_and_acceptances():
    def own(settings="", decisions=()):
        return Product(market(prices=prices(A=drifting(3)), decisions=decisions), settings, own=(THIN,))

    assert own().findings == [THIN]
    assert own().since("2024-03-05", 1) == []
    assert own('thin_market = "hold"').findings[0].outcome == "hold"
    assert own('thin_market = "off"').findings == []
    assert own(decisions=[decision("accept", "2024-03-05", finding="thin_market")]).findings == []


def test_a_method_s_grading_of_a_generic_kind_stands_by_default():
    graded = Finding("missing_close", "hold", "A has had no NAV for three months.", date(2024, 3, 5), "A")
    assert Product(market(prices=prices(A=drifting(3))), own=(graded,)).findings == [graded]


@pytest.mark.parametrize(
    ("settings", "expected"),
    [("", [("wait", "hold")]), ('no_data.at_cutoff = "warn"', [("wait", "warn")]), ('no_data = "off"', [])],
)
def test_data_that_has_not_come_follows_the_settings(settings, expected):
    definition = closemark.parse_definition(f"{CASH}[checks]\n{settings}")
    result = closemark.calculate(definition, market(rates="date,id,rate\n2024-03-04,R,5"), "2024-03-07")
    assert [(found.outcome, found.at_cutoff) for found in result.findings] == expected


def test_an_amendment_changes_the_checks_from_its_date_on():
    definition = closemark.parse_definition(f'{CASH}[[amendment]]\nfrom = 2024-03-06\nchecks.missing_rate = "hold"')
    result = closemark.calculate(definition, market(rates="date,id,rate\n2024-03-04,R,5\n2024-03-08,R,5"))
    assert brief(result.findings) == [("missing_rate", "R", "03-05", "warn"), ("missing_rate", "R", "03-06", "hold")]


def test_only_a_wait_changes_at_the_cut_off():
    after = at_cutoff(Finding("no_data", "wait", "The data has not arrived."))
    assert after.outcome == "hold"
    assert after.message == "The data has not arrived. Nothing more came by the cut-off, so the run is held."
    assert at_cutoff(THIN) is THIN


def test_a_back_fill_is_one_warning_with_counts_and_the_worst_of_each_kind():
    moves = [Finding("price_move", "hold", f"Move {size}.", value=size / 10, limit=0.25) for size in range(3, 10)]
    summary = back_fill_summary([THIN, *moves, Finding("fund_event", "hold", "Merger.")])
    assert summary.outcome == "warn"
    assert summary.message.splitlines() == [
        "The back-fill had 9 findings (7 price_move, 1 thin_market, 1 fund_event), of which 8 would hold a daily run. "
        "`closemark calc` lists them all. The worst:",
        *("- Move 9.", "- Merger.", "- Move 8.", "- Move 7.", "- Move 6."),
    ]
