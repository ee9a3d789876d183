"""The schema, its migrations, and the workspace around it."""

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import text
from sqlalchemy.exc import IntegrityError

from models.database import after_commit
from models.products import ProductLink
from models.schema import metadata
from tests.harness.service import cli
from workers.up import free_port


@pytest.mark.both_databases
def test_the_migrations_give_the_tables_that_the_models_describe(desk):
    with desk.database.engine.connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []
    assert "already up to date" in desk("migrate").out


@pytest.mark.both_databases
def test_a_database_from_a_newer_version_is_refused(desk):
    with desk.database.writing() as session:
        session.connection().execute(text("UPDATE alembic_version SET version_num = '9999'"))
    for command in ("status", "migrate", "up"):
        assert "newer Closemark" in desk(command, status=1).err


@pytest.mark.both_databases
def test_foreign_keys_hold_and_nothing_is_sent_after_a_rollback(desk):
    sent = []
    with pytest.raises(IntegrityError), desk.database.writing() as session:
        after_commit(session, lambda: sent.append("too early"))
        session.add(ProductLink(product="absent", name="A"))
    with desk.database.writing() as session:
        after_commit(session, lambda: sent.append("in time"))
        assert sent == []
    assert sent == ["in time"]


def test_a_folder_that_is_no_workspace_is_named(tmp_path):
    ran = cli("status", "--home", tmp_path)
    assert ran.status == 1 and f"{tmp_path} is no workspace" in ran.err and "closemark init" in ran.err


def test_bad_settings_are_refused_with_the_key_and_the_nearest_spelling(tmp_path):
    (tmp_path / "closemark.toml").write_text('wrokers = 2\nbroker_url = "amqp://user:hush@host"\n')
    ran = cli("status", "--home", tmp_path)
    assert 'wrokers: unknown key. Did you mean "workers"?' in ran.err
    assert "broker_url: must be a URL that starts with redis://" in ran.err and "hush" not in ran.err


def test_a_database_that_is_away_is_reported_without_its_password(tmp_path):
    url = f"postgresql://closemark:hush@127.0.0.1:{free_port('127.0.0.1', 0)}/closemark"
    (tmp_path / "closemark.toml").write_text(f'database_url = "{url}"\n')
    ran = cli("status", "--home", tmp_path)
    assert ran.status == 1 and "cannot be used" in ran.err and "hush" not in ran.err
