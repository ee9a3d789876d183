"""Backups, and the stored workspaces of each released schema."""

import json
import shutil
import zipfile
from types import SimpleNamespace

import pytest
from sqlalchemy import text
from sqlmodel import col, select

from models import database as databases
from models import schema
from models.outbox import OutboxItem
from models.runs import open_run
from tests.harness.baskets import DAYS, basket, prices
from tests.harness.in_process import work_off
from tests.harness.service import Desk, cli
from tests.harness.stored import LEVELS, STORED, copied, restored

BACKUP = STORED[-1] / "backup.zip"


def members(file):
    with zipfile.ZipFile(file) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def changed(file, name, change):
    with zipfile.ZipFile(file, "w") as archive:
        for member, content in members(BACKUP).items():
            archive.writestr(member, change(content) if member == name else content)
    return file


def shows_verifies_and_goes_on(desk):
    assert {name: desk.levels(name) for name in LEVELS} == LEVELS
    desk("verify")
    desk.load(prices=prices("KID", [108], days=DAYS[4:]))
    desk("run", "--all")
    work_off(desk)
    for name in LEVELS:
        assert desk.levels(name) == LEVELS[name] | {DAYS[4]: "104.00"}
    desk("verify")


@pytest.mark.parametrize("folder", STORED, ids=lambda folder: folder.name)
def test_a_stored_database_opens(folder, tmp_path):
    shows_verifies_and_goes_on(copied(folder, tmp_path / "workspace"))


@pytest.mark.parametrize("folder", STORED, ids=lambda folder: folder.name)
@pytest.mark.both_databases
def test_a_stored_backup_restores(folder, desk):
    desk("restore", folder / "backup.zip")

    assert (desk.home / "published/KID/levels.csv").read_text() == desk("show", "KID").out
    assert (desk.home / f"published/KID/{DAYS[2]}/levels.csv").read_text() == f"date,level\n{DAYS[2]},102.00\n"
    with desk.database.reading() as session:
        assert not session.exec(select(OutboxItem).where(col(OutboxItem.due_at).is_not(None))).all()
    shows_verifies_and_goes_on(desk)


@pytest.mark.both_databases
def test_every_row_comes_back_the_same_from_either_database(tmp_path, database_url):
    restored(tmp_path / "workspace", database_url)("backup", tmp_path / "again.zip")

    before, after = members(BACKUP), members(tmp_path / "again.zip")
    for name in before.keys() - {"backup.json", "tables/pulse.jsonl"}:
        assert sorted(after[name].splitlines()) == sorted(before[name].splitlines()), name
    assert (tmp_path / "again.zip").stat().st_mode & 0o077 == 0


@pytest.mark.both_databases
def test_a_backup_of_a_running_service_restores_into_a_new_folder(service, tmp_path):
    service.apply(basket("SAVED"))
    service.load(prices=prices("SAVED", [100, 102]))
    service("run", "SAVED", "--wait")
    service.load(prices=prices("SAVED", [100, 102, 104]))
    service("run", "SAVED")
    service("backup", tmp_path / "backup.zip")

    home = f"--home={tmp_path / 'new'}"
    assert cli("restore", tmp_path / "backup.zip", home).status == 0
    assert cli("verify", "SAVED", home).status == 0
    assert cli("show", "SAVED", home).rows[1]["level"] == "101.00"
    assert "is running" in service("restore", tmp_path / "backup.zip", status=1).err


def test_an_interrupted_run_is_left_to_the_sweep_with_no_crash_counted(tmp_path):
    desk = copied(STORED[-1], tmp_path / "old")
    desk("run", "KID")
    with desk.database.writing() as session:
        run = open_run(session, "KID")
        run.state, run.claim = "running", "a worker's"
    desk("backup", tmp_path / "backup.zip")

    new = Desk(tmp_path / "new")
    new("restore", tmp_path / "backup.zip")

    with new.database.reading() as session:
        run = open_run(session, "KID")
    assert (run.claim, run.sent_at, run.attempts) == (None, None, 0)
    assert run.lease_until <= databases.now()


@pytest.mark.both_databases
def test_a_damaged_or_newer_backup_changes_nothing_and_a_full_database_is_refused(desk, tmp_path):
    edited = changed(tmp_path / "a", "tables/published_table.jsonl", lambda rows: rows.replace(b"102.00", b"102.01"))
    newer = changed(tmp_path / "b", "backup.json", lambda old: json.dumps(json.loads(old) | {"revision": "9999"}))
    (tmp_path / "c").write_bytes(BACKUP.read_bytes()[:-200])

    assert "published_table does not match its checksum" in desk("restore", edited, status=1).err
    assert "newer Closemark" in desk("restore", newer, status=1).err
    assert "is no backup, or is damaged" in desk("restore", tmp_path / "c", status=1).err
    assert "is no backup" in desk("backup", desk.home / "closemark.toml", status=1).err
    desk("restore", BACKUP)
    assert "is not empty" in desk("restore", BACKUP, status=1).err


@pytest.mark.both_databases
def test_a_newer_database_is_refused(desk, tmp_path):
    with desk.database.engine.begin() as connection:
        connection.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    for command in (["status"], ["verify"], ["migrate"], ["backup", tmp_path / "b"], ["restore", BACKUP]):
        assert "newer Closemark (schema 9999" in desk(*command, status=1).err


@pytest.mark.both_databases
def test_a_later_version_restores_an_older_backup_and_migrates_its_rows(tmp_path, database_url, monkeypatch):
    later = shutil.copytree(databases.MIGRATIONS, tmp_path / "migrations")
    (later / "versions" / "9000_later.py").write_text(
        f"from alembic import op\nrevision, down_revision = '9000', '{databases.revisions()[-1]}'\n"
        "def upgrade():\n    op.execute('CREATE TABLE later AS SELECT id FROM product')\n"
    )
    monkeypatch.setattr(databases, "MIGRATIONS", later)
    desk = Desk(tmp_path / "workspace", database_url)
    monkeypatch.setattr(schema, "metadata", SimpleNamespace(tables={*schema.metadata.tables, "later"}))

    desk("restore", BACKUP)

    with desk.database.engine.connect() as connection:
        assert set(connection.scalars(text("SELECT id FROM later"))) == set(LEVELS)
    assert desk.database.revision() == "9000"
