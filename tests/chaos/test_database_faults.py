"""Faults of the database whose timing a round seldom hits. The steps are done here, one by one."""

import pytest
from sqlalchemy import text, update
from sqlalchemy.exc import DBAPIError

from models.runs import STEPS, Run
from tasks.pipeline import chain
from tests.harness.baskets import DAYS, basket, prices


def queue_run(desk):
    desk.load(prices=prices("X", [100, 102]))
    desk.apply(basket("X"))
    desk("run", "X", "--through", DAYS[1])


def perform(desk, *steps):
    for step in steps:
        chain.perform(desk.workspace, 1, step, "task", retried=False)


@pytest.mark.both_databases
def test_a_slow_step_is_not_stored_once_a_crash_has_had_its_run_pinned_anew(desk, monkeypatch):
    queue_run(desk)
    perform(desk, "fetch", "check")
    calculate = chain.WORK["calculate"]

    def calculate_through_a_crash(workspace, run):
        finish = calculate(workspace, run)
        with desk.database.writing() as session:  # as a crash leaves it that takes back the commits since it was queued
            session.exec(update(Run).values(state="queued", step="fetch", claim=None, pin=None))
        desk.load(prices=prices("X", [100, 104]))
        perform(desk, "fetch", "check")
        return finish

    with monkeypatch.context() as patch:
        patch.setitem(chain.WORK, "calculate", calculate_through_a_crash)
        perform(desk, "calculate")
    perform(desk, *STEPS[2:])

    assert desk.levels("X")[DAYS[1]] == "102.00"  # (104 + 100) / 2


@pytest.mark.both_databases
def test_an_error_of_a_database_that_still_answers_becomes_the_reason_of_the_failure(desk):
    queue_run(desk)
    with desk.database.writing() as session:
        session.exec(text("DROP TABLE series_block"))
    perform(desk, "fetch")

    for _ in range(desk.workspace.settings.max_attempts):
        with pytest.raises(DBAPIError):
            perform(desk, "check")

    with desk.database.reading() as session:
        run = session.get(Run, 1)
    assert run.state == "failed"
    assert "series_block" in run.summary
