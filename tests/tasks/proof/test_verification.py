"""Any edited or deleted record is found, and named. The records are those of the stored workspace."""

import zlib

import pytest
from sqlalchemy import text

from models.blocks import packed, unpacked
from tests.harness.stored import STORED, copied, restored

KID_1 = "product = 'KID' AND publication = 1"
FIRST = "product = 'KID' AND number = 1"
EDITS = {
    "UPDATE published_table SET rows = replace(rows, '\"102.00\"', '\"102.01\"') WHERE " + KID_1: (
        "KID: publication 1, levels: level of 2024-03-06 is stored as 102.01, but the records give 102.00"
    ),
    "UPDATE published_table SET rows = replace(rows, '\"100.0\"', '\"100.000001\"') WHERE " + KID_1: "as 100.000001",
    f"UPDATE published_table SET rows = '[[' WHERE {KID_1}": "KID: publication 1 does not match its hash",
    f"DELETE FROM published_table WHERE {KID_1}": "KID: publication 1 does not match its hash",
    f"UPDATE publication SET published_at = '2020-01-01 00:00:00' WHERE {FIRST}": "1 does not match its hash",
    f"UPDATE publication SET pin = '{{' WHERE {FIRST}": "KID: publication 1 cannot be read",
    f"UPDATE publication SET last_day = 'never' WHERE {FIRST}": "KID: publication 1 cannot be read",
    f"UPDATE publication SET hash = 'other' WHERE {FIRST}": "KID: publication 2 does not follow",
    f"DELETE FROM publication WHERE {FIRST}": "KID: publication 1 is missing",
    "DELETE FROM publication WHERE product = 'KID' AND number = 3": "KID: publication 3 is missing",
    "UPDATE product SET publication = 2 WHERE id = 'KID'": "KID: the product's row does not agree",
    "UPDATE product SET standing = '[]' WHERE id = 'NEVER'": "NEVER: the product's row does not agree",
    "DELETE FROM product WHERE id = 'KID'": "KID: the product's row",
    f"UPDATE published_file SET compressed = x'00' WHERE {KID_1}": "the file 2024-03-06/levels.csv cannot be read",
    f"UPDATE published_file SET compressed = :other WHERE {KID_1}": "levels.csv does not match its checksum",
    f"DELETE FROM published_file WHERE {KID_1}": "KID: publication 1 does not match its hash",
    "UPDATE decision_entry SET author = 'approver'": "Decision entry 1 does not match its hash",
    "UPDATE decision_entry SET terms = 'x'": "Decision entry 1 cannot be read",
    "DELETE FROM decision_entry": "Decision entry 1 is missing",
    "UPDATE counter SET value = 0 WHERE name = 'decision'": "its counter says that the last is 0",
    "UPDATE definition_version SET text = text || '# a remark' WHERE product = 'KID'": "1: definition version 1,",
    "UPDATE definition_version SET text = '[' WHERE product = 'KID'": "KID: definition version 1 cannot be read",
    "DELETE FROM definition_version WHERE product = 'KID'": "KID: definition version 1 is missing",
    "UPDATE series_block SET content = x'01' WHERE key = 'KID_B'": "Series block prices KID_B 2024 cannot be read",
    "DELETE FROM series_block WHERE key = 'KID_B'": "Series block prices KID_B 2024 is missing",
    "DELETE FROM delivery_part WHERE delivery = 2": "Delivery part prices 2 is missing",
    "UPDATE delivery_file SET content = :other WHERE delivery = 2": "2 (prices.csv): the original file does not match",
    "UPDATE delivery_file SET content = x'00' WHERE delivery = 2": "Delivery 2 or its original file cannot be read",
    "DELETE FROM delivery_file WHERE delivery = 2": "Delivery 2 (prices.csv): the original file is missing",
    "DELETE FROM delivery WHERE number = 2": "Delivery 2 is missing",
}


@pytest.mark.parametrize(("statement", "fault"), EDITS.items())
def test_an_edit_is_found_and_named(tmp_path, statement, fault):
    desk = copied(STORED[-1], tmp_path / "workspace")
    with desk.database.engine.connect() as connection:
        driver = connection.connection.driver_connection
        driver.execute("PRAGMA foreign_keys = OFF")
        assert driver.execute(statement, {"other": zlib.compress(b"other")}).rowcount

    assert fault in desk("verify", status=1).out


@pytest.mark.both_databases
def test_an_edited_close_is_found_although_no_figure_rests_on_it(tmp_path, database_url):
    desk = restored(tmp_path / "workspace", database_url)
    with desk.database.engine.begin() as connection:
        series = unpacked(connection.scalar(text("SELECT content FROM series_block WHERE key = 'KID_A'")))
        series.values["close"] = series.values["close"].copy()
        series.values["close"][-1] = 106  # was 10600, over which a decision set 106
        connection.execute(text("UPDATE series_block SET content = :new WHERE key = 'KID_A'"), {"new": packed(series)})

    out = desk("verify", status=1).out

    assert "KID: ok" in out
    assert "Series block prices KID_A 2024 differs from what the original files give" in out


def test_the_options_limit_what_is_calculated_again(tmp_path):
    desk = copied(STORED[-1], tmp_path / "workspace")
    assert "KID: ok: 3 of 3 publications" in desk("verify", "KID").out
    assert "KID: ok: 1 of 3 publications" in desk("verify", "KID", "--publication=2").out
    assert "PARENT: ok: 1 of 3 publications" in desk("verify", "--latest").out
    assert "KID has no publication 4" in desk("verify", "KID", "--publication=4", status=1).err
    assert 'Did you mean "KID"' in desk("verify", "KIDS", status=1).err
