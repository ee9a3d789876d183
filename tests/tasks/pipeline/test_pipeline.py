"""The five steps: on real workers where the queue matters, and otherwise in this process."""

import hashlib
import json
from datetime import UTC, datetime

import pytest
from sqlmodel import select

from models.publications import Publication, PublishedTable
from models.runs import STEPS, Run, steps_of
from tasks.broker import BACKFILL, send
from tests.harness.baskets import DAYS, SCHEDULE, basket, prices
from tests.harness.service import cli, eventually


def publications(inline, product):
    with inline.database.reading() as session:
        return session.exec(
            select(Publication).where(Publication.product == product).order_by(Publication.number)
        ).all()


@pytest.mark.both_databases
def test_a_run_goes_through_five_steps_and_publishes_what_calc_prints(service):
    service.apply(basket("ONE"))
    service.load(prices=prices("ONE", [100, 102, 100.25]))

    ran = service("run", "ONE", "--wait")

    assert [line.split()[0] for line in ran.err.splitlines()] == list(STEPS)
    assert service.levels("ONE") == {DAYS[0]: "100.00", DAYS[1]: "101.00", DAYS[2]: "100.13"}
    files = service.home / "files"
    for options in ([], ["--unrounded"], ["--table=weights"], ["--table=fallbacks"]):
        calculated = cli("calc", files / "definition-0.toml", "--data", files / "prices.csv", *options)
        assert service("show", "ONE", *options).out == calculated.out
    assert (service.home / "published/ONE/levels.csv").read_text() == service("show", "ONE").out
    assert "ONE: unchanged" in service("run", "ONE", "--wait").out


@pytest.mark.both_databases
def test_a_daily_publication_stores_only_the_new_day_and_writes_its_files(inline):
    inline.apply(basket("DAILY"))
    inline.load(prices=prices("DAILY", [100, 102, 104]))
    inline("run", "DAILY", "--through", DAYS[1], "--wait")
    inline("run", "DAILY", "--wait")

    first, second = publications(inline, "DAILY")
    assert (second.kind, second.previous_hash) == ("extension", first.hash)
    with inline.database.reading() as session:
        assert json.loads(session.get(PublishedTable, ("DAILY", "levels", 2)).rows) == [[DAYS[2], "102.00", "102.0"]]
    folder = inline.home / "published/DAILY" / DAYS[2]
    manifest = json.loads((folder / "manifest.json").read_text())
    assert set(manifest["files"]) == {"levels.csv", "constituents.csv", "opening.csv", "actions.csv"}
    for name, listed in manifest["files"].items():
        assert hashlib.sha256((folder / name).read_bytes()).hexdigest() == listed["sha256"]
    assert not (folder.parent / DAYS[0]).exists()
    inline("files", "DAILY", DAYS[0])
    assert (folder.parent / DAYS[0] / "levels.csv").read_text() == f"date,level\n{DAYS[0]},100.00\n"
    assert "delivery" in inline("explain", "DAILY", DAYS[2]).out


def test_an_earlier_date_never_takes_back_what_is_published(inline):
    inline.apply(basket("BACK"))
    inline.load(prices=prices("BACK", [100, 102, 104]))
    inline("run", "BACK", "--wait")
    assert "unchanged" in inline("run", "BACK", "--through", DAYS[0], "--wait").out
    assert list(inline.levels("BACK")) == DAYS[:3]


@pytest.mark.both_databases
def test_publish_delivered_twice_gives_one_publication(service):
    service.apply(basket("TWICE"))
    service.load(prices=prices("TWICE", [100, 102]))
    service("run", "TWICE")
    run = service.status("TWICE")["run"]
    again = ("closemark.publish", (run,), {"queue": BACKFILL, "shadow": "publish-again TWICE"})
    sent = 0
    while service.status("TWICE")["state"] != "published" and sent < 200:  # before, during and after the real one
        sent += send(service.workspace, again)
    service.until("TWICE", state="published")
    sent += send(service.workspace, again) + send(service.workspace, again)

    log = service.home / "logs/worker-backfill.log"
    eventually(lambda: log.read_text().count("publish-again TWICE") >= sent)
    assert len(publications(service, "TWICE")) == 1
    with service.database.reading() as session:
        assert [step.step for step in steps_of(session, run)] == list(STEPS)


@pytest.mark.both_databases
def test_a_revision_restates_a_scheduled_product_and_the_old_levels_stay_readable(service):
    service.load(prices=prices("REV", [100, 102, 104]))
    service.apply(basket("REV", f"end_date = {DAYS[2]}", SCHEDULE + '[identifiers]\nisin = "US0378331005"'))
    service.until("REV", state="published")
    before = datetime.now(UTC).isoformat()

    (service.home / "inbox/prices-fix.csv").write_text(f"date,id,close\n{DAYS[1]},REV_A,102.5\n")
    service.until("REV", state="published", publication=2)

    assert service.levels("REV")[DAYS[1]] == "101.25"
    assert service.levels("REV", "--known-at", before)[DAYS[1]] == "101.00"
    (notice,) = eventually(lambda: service.notices("restated", "REV"))
    for fact in ("US0378331005", "24.75bp", f"REV_A close on {DAYS[1]}, 102 → 102.5, delivery", "101.00,101.25"):
        assert fact in notice
    history = service.home / "published/REV/levels.csv"
    eventually(lambda: history.exists() and "101.25" in history.read_text())


@pytest.mark.both_databases
def test_a_late_action_for_tomorrow_rewrites_the_opening_file(inline):
    inline.load(prices=prices("OPEN", [100, 102]))
    inline.apply(basket("OPEN", tables=SCHEDULE))
    inline.until("OPEN", state="held", last_day=DAYS[1])  # the schedule goes on, and the data does not

    inline.load(actions=f"date,id,type,ratio\n{DAYS[2]},OPEN_A,split,2\n")

    opening = inline.home / "published/OPEN" / DAYS[1] / "opening.csv"
    assert "OPEN_A,USD,51" in opening.read_text()
    assert [one.kind for one in publications(inline, "OPEN")] == ["first", "revision"]


@pytest.mark.both_databases
def test_a_move_that_nothing_explains_holds_until_the_action_comes(service):
    service.apply(basket("HOLD"))
    service.load(prices=prices("HOLD", [100, 102]))
    service("run", "HOLD", "--wait")
    service.load(prices=prices("HOLD", [100, 102, 51]))

    held = service("run", "HOLD", "--wait", status=3)

    assert "split" in held.out and "closemark decide HOLD" in held.out
    assert list(service.levels("HOLD")) == DAYS[:2]
    assert "split" in service.status("HOLD")["summary"]
    assert f"HOLD on {DAYS[2]}: 75.50" in (explanation := service("explain", "HOLD", DAYS[2]).out)
    assert explanation.startswith("NOT PUBLISHED")
    eventually(lambda: service.notices("held", "HOLD"))
    service.load(actions=f"date,id,type,ratio\n{DAYS[2]},HOLD_A,split,2\n")
    service.until("HOLD", state="published", level="101.00", last_day=DAYS[2])


def test_a_first_back_fill_only_warns(inline):
    inline.apply(basket("WARN"))
    inline.load(prices=prices("WARN", [100, 200, 201]))
    inline("run", "WARN", "--wait")
    (summary,) = inline.status("WARN")["findings"]
    assert summary["outcome"] == "warn" and "price_move" in summary["message"]


@pytest.mark.both_databases
def test_a_product_that_cannot_be_calculated_fails_with_the_reason(service):
    service.apply(basket("NONE"))
    service.load(prices=prices("NONE", [100, 102], b=[]))
    assert "NONE_B has no close" in service("run", "NONE", "--wait", status=1).out
    assert "has not been published" in service("show", "NONE", status=1).err


@pytest.mark.both_databases
def test_repeated_requests_fold_into_one(desk):
    desk.apply(basket("FOLD"))
    for through in (DAYS[1], DAYS[3], DAYS[2]):
        assert "run 1 is queued" in desk("run", "FOLD", "--through", through).out
    with desk.database.reading() as session:
        assert [str(run.through) for run in session.exec(select(Run))] == [DAYS[3]]


def test_a_close_of_zero_on_a_rebalance_day_holds_the_run(inline):
    inline.apply(basket("ZERO", tables='[rebalance]\nday = "daily"'))
    inline.load(prices=prices("ZERO", [100, 100]))
    inline("run", "ZERO", "--wait")
    inline.load(prices=prices("ZERO", [100, 100, 0]))
    assert "set-price" in inline("run", "ZERO", "--wait", status=3).out
    inline("decide", "ZERO", "set-price", f"--date={DAYS[2]}", "--id=ZERO_A", "--value=102", "--reason=Exchange's file")
    inline.until("ZERO", state="published", level="101.00")
