"""Sources that are folders: on a disk, over SFTP or in S3."""

import paramiko
import pytest

from models.deliveries import Delivery, Refusal
from models.outbox import Notice
from tasks.intake import collecting as intake
from tests.harness.baskets import basket, prices
from tests.harness.in_process import rows_of, work_off
from tests.harness.servers.base import HOST, PASSWORD
from tests.harness.servers.sftp import Sftp
from tests.harness.servers.stores import STORES, Folder
from tests.tasks.intake.vendor import ONE, TWO, delivered, run_of, with_source


@pytest.mark.parametrize("kind", STORES)
def test_a_folder_is_read_through_an_outage_with_one_alert(tmp_path, kind):
    with STORES[kind](tmp_path / "server") as server:
        desk = with_source(tmp_path, **server.settings)
        assert "it has nothing" in desk("fetch").out
        server.put("prices-1.csv", ONE)
        server.put("prices-2.csv.part", TWO)
        assert "delivery 1, 1 rows of prices" in desk("fetch").out
        server.stop()
        assert "vendor is down" in desk("fetch", status=1).err
        desk("fetch", status=1)
        server.start()
        server.put("prices-10.csv", TWO.replace("101.5", "102"))
        server.put("prices-2.csv", TWO)
        desk("fetch")
        assert desk("fetch").out == "vendor: nothing new\n"
        assert delivered(desk) == ["prices-1.csv", "prices-2.csv", "prices-10.csv"]
        assert [notice.subject for notice in rows_of(desk, Notice)] == ["The source vendor is down"]
        server.stop()
        desk("fetch", status=1)
        assert len(rows_of(desk, Notice)) == 2  # a new outage
    if kind == "sftp":
        assert len(server.opened) == 3


def test_sftp_trusts_only_a_known_key(tmp_path):
    other = paramiko.ECDSAKey.generate()
    with Sftp(tmp_path / "server") as server:
        server.put("prices.csv", ONE)
        login = {"url": server.settings["url"], "password": PASSWORD, "known_hosts": str(tmp_path / "hosts")}
        unknown = with_source(tmp_path, **login)("fetch", status=1).err
        assert f"{server.key.fingerprint}) is not known" in unknown
        changed = with_source(tmp_path, **login, host_key=f"{other.get_name()} {other.get_base64()}")
        assert "not the one that is known" in changed("fetch", status=1).err
        (tmp_path / "hosts").write_text(f"[{HOST}]:{server.port} {server.host_key}\n")
        assert "the login failed" in with_source(tmp_path, **login | {"password": "wrong"})("fetch", status=1).err
        assert "delivery 1" in with_source(tmp_path, **login)("fetch").out


@pytest.mark.parametrize("kind", ["folder", "sftp"])
def test_a_growing_file_is_left_until_it_is_whole(tmp_path, kind, monkeypatch):
    with STORES[kind](tmp_path / "server") as server:
        desk = with_source(tmp_path, **server.settings)
        server.put("prices.csv", ONE[:-2])  # a close of 10, where it will be 100
        with monkeypatch.context() as during:
            during.setattr(
                "tasks.intake.sources.folders.time", type("", (), {"sleep": lambda _: server.put("prices.csv", ONE)})
            )
            assert "still being written" in desk("fetch").err
        assert delivered(desk) == []
        desk("fetch")
    assert [delivery.size for delivery in rows_of(desk, Delivery)] == [len(ONE)]


def test_a_bad_file_is_recorded_once_and_read_again_with_other_options(tmp_path):
    with Folder(tmp_path / "server") as server:
        server.put("prices.csv", "date,id,close\n03/04/2024,THEIRS,100\n")
        desk = with_source(tmp_path, **server.settings, required=True)
        assert "was refused" in desk("fetch", status=1).err
        server.put("prices.csv", "date,id,close\n03/04/2024,THEIRS,100\n")
        desk("fetch", status=1)
        assert (len(rows_of(desk, Refusal)), delivered(desk)) == (1, [])
        trouble = "the source vendor has a file that was refused: prices.csv"
        assert intake.source_trouble(desk.workspace, run_of()) == (trouble, True)
        desk = with_source(tmp_path, **server.settings, date_order="mdy", ids={"THEIRS": "OURS"}, fresh_seconds=0)
        (receipt,) = intake.collect(desk.workspace, run_of())
    assert {name: str(day) for name, day in receipt.changes["prices"].items()} == {"OURS": "2024-03-04"}
    assert intake.source_trouble(desk.workspace, run_of()) == ("", False)


def test_runs_wait_for_refused_actions_though_their_prices_came(tmp_path):
    with Folder(tmp_path / "server") as server:
        desk = with_source(tmp_path, **server.settings, fresh_seconds=0)
        server.put("prices.csv", prices("P", [100, 99]))
        server.put("actions.csv", "date,id,type,amount\n2024-03-05,P_A,dividend,one\n")
        desk.apply(basket("P"))
        desk("run", "P")
        work_off(desk)
        assert desk.status("P")["state"] == "waiting"
        server.put("actions.csv", "date,id,type,amount\n2024-03-05,P_A,dividend,1\n")
        desk("run", "P")
        work_off(desk)
    assert desk.status("P")["state"] == "published"
