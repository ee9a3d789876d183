"""What the steps hand on. They are done here one by one, so that the draft can be looked at between them."""

import json

import pytest

from models.runs import STEPS, store_draft, stored_draft
from tasks.pipeline.chain import perform
from tests.harness.baskets import DAYS, basket, prices
from tests.harness.in_process import work_off


def second_run_before(desk, step):
    desk.apply(basket("X"))
    desk.load(prices=prices("X", [100, 102, 104]))
    desk("run", "X", "--through", DAYS[1])
    work_off(desk)
    desk("run", "X")
    for earlier in STEPS[: STEPS.index(step)]:
        perform(desk.workspace, 2, earlier, "test", retried=False)
    with desk.database.connected() as connection:
        return json.loads(stored_draft(connection, 2))


def test_a_draft_holds_the_new_rows_and_not_the_history(desk):
    draft = second_run_before(desk, "compare")

    assert {name: delta["rows"] for name, delta in draft["deltas"].items()} == {
        "levels": [[DAYS[2], "102.00", "102.0"]]
    }


def test_a_new_round_throws_the_trial_away(desk):
    second_run_before(desk, "calculate")

    desk.load(prices=prices("X", [100, 102, 108]))

    with desk.database.connected() as connection:
        assert stored_draft(connection, 2) is None
    work_off(desk)
    assert desk.levels("X")[DAYS[2]] == "104.00"  # (108 + 100) / 2


def test_a_draft_of_other_inputs_is_not_taken(desk):
    stale = second_run_before(desk, "calculate")
    desk.load(prices=prices("X", [100, 102, 108]))
    for step in STEPS[:2]:
        perform(desk.workspace, 2, step, "test", retried=False)
    with desk.database.changing() as connection:
        store_draft(connection, 2, json.dumps(stale).encode())

    work_off(desk)

    assert desk.levels("X")[DAYS[2]] == "104.00"


@pytest.mark.parametrize("step", ["calculate", "compare"])
def test_a_run_goes_on_from_a_draft_that_holds_tables_and_no_hashes(desk, step):
    draft = second_run_before(desk, step)
    older = {key: value for key, value in draft.items() if key not in ("pin", "span", "earlier", "day_files")}
    with desk.database.changing() as connection:
        store_draft(
            connection,
            2,
            json.dumps(older | {"files": draft["day_files"], "tables": {}, "deltas": {}, "digests": []}).encode(),
        )

    work_off(desk)

    assert list(desk.levels("X").values()) == ["100.00", "101.00", "102.00"]
    desk("verify")
