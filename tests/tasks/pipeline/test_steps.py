"""What each step does and leaves for the next. They are done here one by one, in this process."""

import json

import pytest

from closemark.methods.shares.result import SharesResult
from models.database import now
from models.runs import STEPS, RunStep, store_draft, stored_draft
from scheduler.due import start_due
from tasks.pipeline.chain import perform
from tests.harness.baskets import DAYS, SCHEDULE, basket, prices
from tests.harness.clock import Clock, utc
from tests.harness.funds import hedge_funds, navs, styles
from tests.harness.in_process import rows_of, work_off


@pytest.fixture
def calculations(monkeypatch):
    """One entry for each calculation of a basket."""
    made, original = [], SharesResult.__init__
    monkeypatch.setattr(SharesResult, "__init__", lambda *arguments: made.append(original(*arguments)))
    return made


def publish_two_days(desk, **definition):
    desk.apply(basket("X", **definition))
    desk.load(prices=prices("X", [100, 102]))
    desk("run", "X")
    work_off(desk)


def steps_of_second_run(desk, calculations):
    """Each step that is done, with the number of calculations that it makes in a process that has none at hand."""
    made = {}
    for step in STEPS:
        calculations.clear()
        desk.database.caches.pop("results", None)
        goes_on = perform(desk.workspace, 2, step, "test", retried=False).goes_on
        made[step] = len(calculations)
        if not goes_on:
            break
    return made


def findings_of(desk):
    return {(one["kind"], one["outcome"]) for one in desk.status("X")["findings"]}


def test_an_ordinary_day_is_calculated_once_and_by_calculate(desk, calculations):
    publish_two_days(desk)
    desk.load(prices=prices("X", [100, 102, 104]))
    desk("run", "X")
    assert steps_of_second_run(desk, calculations) == dict.fromkeys(STEPS, 0) | {"calculate": 1}
    assert desk.levels("X")[DAYS[2]] == "102.00"


@pytest.mark.parametrize(
    ("close", "kinds"), [(1040, {"price_move", "index_move"}), (-1, {"impossible_value", "index_move"})]
)
def test_check_holds_on_a_members_close_with_every_finding_of_the_day(desk, calculations, close, kinds):
    publish_two_days(desk)
    desk.load(prices=prices("X", [100, 102, close]))
    desk("run", "X")
    assert steps_of_second_run(desk, calculations) == {"fetch": 0, "check": 1}
    assert findings_of(desk) == {(kind, "hold") for kind in kinds}


def test_check_stops_a_scheduled_run_whose_file_has_not_come_without_calculating(desk, calculations):
    publish_two_days(desk, tables=SCHEDULE)
    start_due(desk.workspace, now())
    assert steps_of_second_run(desk, calculations) == {"fetch": 0, "check": 0}
    assert findings_of(desk) == {("no_data", "hold")}
    assert f"The data for {DAYS[2]} has not arrived" in desk.status("X")["summary"]


def test_a_correction_goes_out_although_the_next_days_file_has_not_come(desk):
    publish_two_days(desk, tables=SCHEDULE)
    start_due(desk.workspace, now())
    desk.load(prices=prices("X", [100, 102.2]))
    work_off(desk)
    assert desk.levels("X")[DAYS[1]] == "101.10"
    assert findings_of(desk) == {("no_data", "hold")}


def test_check_does_not_hold_on_the_close_of_a_member_that_has_left(desk):
    publish_two_days(desk)
    desk("decide", "X", "remove", f"--date={DAYS[1]}", "--id=X_A", "--reason=Sanctioned")
    desk.load(prices=prices("X", [100, 102, 1040]))
    desk("run", "X")
    work_off(desk)
    assert desk.levels("X")[DAYS[2]] == "101.00"


def test_a_move_that_only_the_level_shows_is_held_by_calculate(desk, calculations):
    publish_two_days(desk, tables='[checks]\nindex_move.limit = "2%"')
    desk.load(prices=prices("X", [100, 102, 110]))
    desk("run", "X")
    assert steps_of_second_run(desk, calculations) == {"fetch": 0, "check": 0, "calculate": 1}
    assert findings_of(desk) == {("index_move", "hold")}
    assert rows_of(desk, RunStep)[-1].summary.startswith("held: X rose")


def draft_before_compare(desk):
    publish_two_days(desk)
    desk.load(prices=prices("X", [100, 102, 104]))
    desk("run", "X")
    for step in STEPS[:3]:
        perform(desk.workspace, 2, step, "test", retried=False)
    with desk.database.connected() as connection:
        return json.loads(stored_draft(connection, 2))


def test_a_draft_holds_the_new_rows_and_not_the_history(desk):
    deltas = draft_before_compare(desk)["deltas"]
    assert {name: delta["rows"] for name, delta in deltas.items()} == {"levels": [[DAYS[2], "102.00", "102.0"]]}


def test_a_new_round_throws_the_draft_away(desk):
    draft_before_compare(desk)
    desk.load(prices=prices("X", [100, 102, 108]))
    with desk.database.connected() as connection:
        assert stored_draft(connection, 2) is None
    work_off(desk)
    assert desk.levels("X")[DAYS[2]] == "104.00"  # (108 + 100) / 2


def test_a_run_goes_on_from_a_draft_that_holds_tables_and_no_hashes(desk):
    draft = draft_before_compare(desk)
    older = {key: value for key, value in draft.items() if key not in ("span", "earlier", "day_files")}
    older |= {"files": draft["day_files"], "tables": {}, "deltas": {}, "digests": [], "pin": None}
    with desk.database.changing() as connection:
        store_draft(connection, 2, json.dumps(older).encode())
    work_off(desk)
    assert list(desk.levels("X").values()) == ["100.00", "101.00", "102.00"]
    desk("verify")


def test_a_monthly_run_that_was_cut_short_and_starts_again_publishes_what_its_pin_gives(desk, monkeypatch):
    def run_on(moment):
        monkeypatch.setattr(Clock, "moment", utc(moment))
        start_due(desk.workspace, utc(moment))
        work_off(desk)

    monkeypatch.setattr("models.database.datetime", Clock)
    rules = 'schedule = { time = "18:00", timezone = "UTC", days_after_month_end = 20 }\n'
    rules += 'checks = { price_move = { outcome = "wait", at_cutoff = "warn" }, index_move = "off" }'
    run_on("2024-04-20 18:05")
    desk.apply(hedge_funds("F", rules))
    desk.load(prices=navs("F", february=(100, 100), march=(110, 100)), reference=styles("F"))
    run_on("2024-04-20 18:05")
    desk.load(prices=navs("F", march=(85, 100), april=(113, 100)))  # April waits only until March is made to stand
    run_on("2024-05-20 18:05")
    assert desk.levels("F")["2024-04-30"] == "1065.00"
    desk("verify")
