"""Stored deliveries are never read anew, and an edited row of theirs still shows."""

from dataclasses import replace

import pytest
from sqlalchemy import text

from closemark import editions
from models.blocks import packed, unpacked
from tasks.intake import loading
from tests.harness.baskets import DAYS, prices
from tests.harness.in_process import work_off
from tests.harness.stored import LEVELS, STORED, copied
from tests.models.test_deliveries import HEADER, closes, deliver


@pytest.fixture
def change_the_readers(monkeypatch):
    def read_doubled(*arguments, read=loading.read_file):
        return [replace(one, frame=one.frame.assign(close=one.frame["close"] * 2)) for one in read(*arguments)]

    def change():
        monkeypatch.setattr(editions, "READERS_EDITION", editions.READERS_EDITION + 1)
        monkeypatch.setattr(loading, "read_file", read_doubled)

    return change


def edit(desk, statement, **values):
    with desk.database.engine.begin() as connection:
        connection.execute(text(statement), values)


def test_what_the_release_stored_verifies_under_new_readers_until_it_is_edited(tmp_path, change_the_readers):
    desk = copied(STORED[0], tmp_path / "workspace")
    change_the_readers()
    desk.load(prices=prices("KID", [54], [50], days=DAYS[4:]))
    desk("run", "--all")
    work_off(desk)

    assert desk.levels("KID") == LEVELS["KID"] | {DAYS[4]: "104.00"}
    assert "3 that another edition of the readers read" in desk("verify").out

    with desk.database.engine.connect() as connection:
        series = unpacked(connection.scalar(text("SELECT content FROM series_block WHERE key = 'KID_A'")))
    series.values["close"] = series.values["close"].copy()
    series.values["close"][-2] = 106  # was 10600, over which a decision set 106
    edit(desk, "UPDATE series_block SET content = :new WHERE key = 'KID_A'", new=packed(series))
    assert "Delivery 3 (prices.csv): its stored rows do not match" in desk("verify", status=1).out


def test_a_repeated_value_stays_as_it_was_stored_whatever_new_readers_make_of_its_file(desk, change_the_readers):
    deliver(desk.workspace, HEADER + "2024-01-02,A,1,\n")
    deliver(desk.workspace, HEADER + "2024-01-02,A,1,\n2024-01-03,A,3,\n")
    change_the_readers()

    desk("revert", 1, "--reason=A test")

    assert closes(desk, 3) == [("2024-01-02", 1, 2), ("2024-01-03", 3, 2)]
    desk("verify")


def test_the_release_s_deliveries_can_be_reverted(tmp_path):
    desk = copied(STORED[0], tmp_path / "workspace")

    desk("revert", 1, "--reason=The later files have all of it")
    work_off(desk)

    assert {name: desk.levels(name) for name in LEVELS} == LEVELS
    assert desk.status("KID")["state"] == "published"
    desk("verify")


@pytest.mark.parametrize(
    ("statement", "fault"),
    [
        ("UPDATE delivery SET reverts = NULL", "The revert of delivery 1 does not agree"),
        ("UPDATE delivery SET reverts = 2 WHERE number = 3", "The revert of delivery 2 does not agree"),
        ("UPDATE delivery_part SET records = NULL WHERE delivery = 3", "Delivery 3 (revert of delivery 1): its stored"),
    ],
)
def test_an_edited_revert_is_found(desk, statement, fault):
    desk.load(reference="id,shares\nA,1\n")
    desk.load(reference="id,shares\nA,1\nB,2\n")
    desk("revert", 1, "--reason=A test")

    edit(desk, statement)

    assert fault in desk("verify", status=1).out
