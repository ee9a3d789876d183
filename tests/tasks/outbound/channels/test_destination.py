"""Published files at a destination."""

import pytest
from sqlalchemy import update

from models.database import now
from models.outbox import ChannelState, Notice
from models.publications import PublishedFile
from tasks.connections.stores import StorageFolder
from tests.harness.in_process import deliver_due, rows_of
from tests.harness.servers.base import contents_of
from tests.harness.servers.sftp import Sftp
from tests.harness.servers.stores import STORES, Folder
from tests.harness.service import Desk
from tests.tasks.composites import firm
from tests.tasks.outbound.channels.sending import publish, unsent


@pytest.mark.parametrize("kind", STORES)
def test_a_destination_ends_up_like_the_workspace_after_an_outage(tmp_path, kind):
    with STORES[kind](tmp_path / "server") as server:
        desk = Desk(tmp_path / "desk", destinations={"out": server.settings | {"products": ["P"]}})
        publish(desk, [100, 102])
        deliver_due(desk)
        assert server.contents() == contents_of(desk.home / "published")
        server.stop()
        publish(desk, [100, 102, 104])
        assert "will try destination out again" in deliver_due(desk)[1]
        server.start()
        publish(desk, [100, 102, 104, 106])
        deliver_due(desk)
        desk("notices", "--retry")  # the older publication goes last
        expected = contents_of(desk.home / "published")
        publish(desk, [100], "OTHER")
        deliver_due(desk)
        assert server.contents() == expected
    assert b"2024-03-07,103.00" in expected["P/levels.csv"]
    assert unsent(desk) == rows_of(desk, Notice) == []


@pytest.mark.parametrize("posix", [True, False])
def test_files_are_renamed_into_place_with_each_manifest_last(tmp_path, posix):
    with Sftp(tmp_path / "server", posix) as server:
        desk = Desk(tmp_path / "desk", destinations={"out": server.settings})
        for closes in ([100], [100, 102]):
            publish(desk, closes)
            deliver_due(desk)
    assert all(path.endswith(".part") for path in server.opened)
    last_three = ["/files/P/2024-03-05/manifest.json", "/files/P/levels.csv", "/files/P/manifest.json"]
    assert server.renamed[-3:] == last_three
    assert server.contents() == contents_of(desk.home / "published")


def test_a_superseded_report_leaves_a_destination_and_its_owners_files_stay(tmp_path):
    desk = Desk(tmp_path, destinations={"out": {"folder": "out"}})
    firm.published(desk, values={"2022-06-30": 1_005_000})
    deliver_due(desk)
    june = tmp_path / "out/C/2022-06-30"
    assert (june / "report.pdf").exists()
    (june / "theirs.csv").write_text("no file of the product")
    firm.load(desk, last="2022-07-31")
    firm.run(desk)
    deliver_due(desk)
    assert {file.name for file in june.iterdir()} == {"superseded.txt", "manifest.json", "theirs.csv"}


def test_restricted_files_go_only_to_the_entitled(tmp_path):
    desk = Desk(tmp_path, destinations={"open": {"folder": "open"}, "own": {"folder": "own", "entitled": True}})
    publish(desk, [100])
    name = rows_of(desk, PublishedFile)[0].name
    with desk.database.writing() as session:
        session.exec(update(PublishedFile).where(PublishedFile.name == name).values(restricted=True))
    deliver_due(desk)
    public, own = contents_of(tmp_path / "open"), contents_of(tmp_path / "own")
    assert f"P/2024-03-04/{name}" not in public
    assert own.keys() - public.keys() == {f"restricted/P/2024-03-04/{one}" for one in (name, "manifest.json")}


@pytest.mark.both_databases
def test_a_process_that_stood_still_does_not_overwrite_its_successors_files(tmp_path, database_url, monkeypatch):
    with Folder(tmp_path / "server") as server:
        desk = Desk(tmp_path / "desk", database_url, destinations={"out": server.settings})
        publish(desk, [100, 102])

        def stand_still(store, folder):
            monkeypatch.undo()
            with desk.database.writing() as session:
                session.exec(update(ChannelState).values(lease_until=now()))
            publish(desk, [100, 102, 104])
            deliver_due(desk)
            store.make_folder(folder)

        monkeypatch.setattr(StorageFolder, "make_folder", stand_still)
        deliver_due(desk)
        assert b"2024-03-06,102.00" in server.contents()["P/levels.csv"]
        assert server.contents() == contents_of(desk.home / "published")
