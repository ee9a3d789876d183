"""The backup that is taken before a migration."""

import shutil
import stat
import zipfile

import pytest
import tomli_w

from models import database as databases
from models.backups import load_backup, read_contents
from models.workspace import Workspace
from tests.harness.service import Desk, cli
from tests.harness.stored import LEVELS, STORED

RELEASED = STORED[0]


@pytest.fixture
def old(tmp_path, database_url, monkeypatch):
    """A workspace with the first schema, and the rows that the release stored."""
    home = tmp_path / "old"
    home.mkdir()
    (home / "closemark.toml").write_text(tomli_w.dumps({"database_url": database_url} if database_url else {}))
    first = shutil.copytree(databases.MIGRATIONS, tmp_path / "migrations")
    for later in (first / "versions").glob("[0-9]*.py"):
        if not later.name.startswith(RELEASED.name):
            later.unlink()
    workspace = Workspace.open(home)
    with monkeypatch.context() as patch, zipfile.ZipFile(RELEASED / "backup.zip") as archive:
        patch.setattr(databases, "MIGRATIONS", first)
        with workspace.database.for_writing() as connection, connection.begin():
            load_backup(connection, archive, read_contents(archive))
    yield workspace
    workspace.database.engine.dispose()


@pytest.mark.both_databases
@pytest.mark.parametrize("command", ["migrate", "init"])
def test_a_database_is_backed_up_as_it_was_before_it_is_migrated(old, command, tmp_path):
    said = [cli(command, f"--home={old.home}") for _ in range(2)]

    (backup,) = (old.home / "backups").iterdir()
    assert [(ran.status, str(backup) in ran.out) for ran in said] == [(0, True), (0, False)]
    assert [stat.S_IMODE(path.stat().st_mode) for path in (backup, backup.parent)] == [0o600, 0o700]
    with zipfile.ZipFile(backup) as archive:
        assert (read_contents(archive).revision, old.database.revision()) == (RELEASED.name, databases.revisions()[-1])
    new = Desk(tmp_path / "new")
    new("restore", backup)
    assert {name: new.levels(name) for name in LEVELS} == LEVELS


@pytest.mark.parametrize("command", ["migrate", "up"])
def test_without_a_backup_nothing_is_migrated(old, command):
    (old.home / "backups").write_text("a file is in the way")
    ran = cli(command, f"--home={old.home}")
    assert ran.status == 1 and "was not migrated" in ran.err
    assert old.database.revision() == RELEASED.name


def test_a_new_workspace_needs_no_backup(tmp_path):
    assert cli("init", tmp_path).status == 0 and not (tmp_path / "backups").exists()
