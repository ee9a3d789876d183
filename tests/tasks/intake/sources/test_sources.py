import io
import sqlite3
import threading
import time
import zipfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import timedelta

import paramiko
import psycopg
import pytest

from models.database import now
from models.deliveries import Delivery, Refusal, original_file
from models.outbox import Notice
from models.runs import Run
from models.sources import SourceState
from tasks.intake import collecting as intake
from tasks.intake.sources.shared_fetch import fetch_now
from tests.harness.baskets import basket, prices
from tests.harness.in_process import rows_of, work_off
from tests.harness.servers import HOST, PASSWORD, STORES, Folder, Sftp, Web
from tests.harness.service import Desk

TODAY = now().date()
ONE = "date,id,close\n2024-03-04,A,100\n"
TWO = "date,id,close\n2024-03-05,A,101.5\n"


def with_source(parent, database_url=None, settle_seconds=0, **source):
    return Desk(
        parent / "desk", database_url, settle_seconds=settle_seconds, sources={"vendor": {"retries": 0} | source}
    )


def delivered(desk):
    return [delivery.name for delivery in rows_of(desk, Delivery)]


def run_of(product="P"):
    return Run(product=product, cause="test", queue="scheduled", created_at=now(), sent_at=now())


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


def test_a_growing_file_on_the_web_is_left_too(tmp_path):
    with Web({"/prices.csv": ONE}) as web:
        web.etags, versions = False, iter([ONE[:-2], ONE, ONE, ONE])
        web.before = lambda request: web.files.update({"/prices.csv": next(versions)})
        desk = with_source(tmp_path, settle_seconds=1.1, url=f"{web.url}/prices.csv")
        assert "still being written" in desk("fetch").err
        assert delivered(desk) == []


@pytest.mark.both_databases
def test_missed_dates_are_made_up_and_no_file_is_downloaded_twice(tmp_path, database_url):
    days = [TODAY - timedelta(days=back) for back in (30, 20, 0)]
    files = {f"/{day:%Y}/prices-{day}.csv": f"date,id,close\n{day},A,100\n" for day in days}
    with Web(files) as web:
        desk = with_source(tmp_path, database_url, url=web.url + "/{date:%Y}/prices-{date}.csv", lookback_days=1)
        with desk.database.writing() as session:
            session.add(SourceState(name="vendor", through=TODAY - timedelta(days=25)))
        web.statuses = [404] * 10 + [503]
        assert "503 Service Unavailable" in desk("fetch", status=1).err
        desk("fetch")
        assert delivered(desk) == [f"prices-{day}.csv" for day in days[1:]]
        web.asked.clear()
        assert "nothing new" in desk("fetch").out
        assert (len(web.asked), len(web.downloads)) == (2, 2)
        assert f"prices-{days[0]}.csv: delivery 3" in desk("fetch", "vendor", "--date", days[0]).out


@pytest.mark.parametrize(
    ("file", "kind", "asked_again"),
    [("{start}.csv", "prices", True), ("{date}.csv", "actions", True), ("{date}.csv", "prices", False)],
)
def test_a_refused_file_does_not_slip_out_of_the_lookback_unless_a_check_would_miss_it(
    tmp_path, file, kind, asked_again
):
    first = TODAY - timedelta(days=3)
    with Web({f"/{first}.csv": "We are down for maintenance"}) as web:
        desk = with_source(tmp_path, url=f"{web.url}/{file}", kind=kind, lookback_days=0)
        with desk.database.writing() as session:
            session.add(SourceState(name="vendor", through=first))
        assert "was refused" in desk("fetch", status=1).err
        web.asked.clear()
        desk("fetch", status=None)
    assert (f"/{first}.csv" in web.asked) == asked_again


@pytest.mark.both_databases
def test_a_fetch_that_stood_still_does_not_store_its_file_over_a_later_one(tmp_path, database_url):
    with Web({"/prices.csv": ONE}) as web:
        web.etags = False
        desk = with_source(tmp_path, database_url, url=f"{web.url}/prices.csv")

        def taken_over(request):
            """Another process fetches a corrected file, while this request is still to get the old one."""
            web.before = lambda request: None
            with desk.database.writing() as session:
                session.get_one(SourceState, "vendor").lease_until = now()
            web.files["/prices.csv"] = ONE.replace("100", "99.5")
            fetch_now(desk.workspace, "vendor")
            web.files["/prices.csv"] = ONE

        web.before = taken_over
        assert intake.collect(desk.workspace, run_of()) == []
    assert [delivery.size for delivery in rows_of(desk, Delivery)] == [len(ONE) + 1]


def test_passing_errors_are_retried_and_others_are_not(tmp_path):
    with Web({"/prices.csv": ONE}) as web:
        desk = with_source(tmp_path, url=f"{web.url}/prices.csv", retries=1)
        web.statuses = [503]
        assert "delivery 1" in desk("fetch").out
        web.statuses = [401]
        assert "401 Unauthorized" in desk("fetch", status=1).err
        assert len(web.asked) == 3


def test_a_silent_server_times_out(tmp_path):
    release = threading.Event()
    with Web({"/prices.csv": ONE}) as web:
        web.before = lambda request: release.wait(30)
        assert (
            "timed out"
            in with_source(tmp_path, url=f"{web.url}/prices.csv", timeout_seconds=0.2)("fetch", status=1).err
        )
        release.set()


def test_an_unchanged_file_does_not_undo_a_correction(tmp_path):
    with Web({"/prices.csv": ONE}) as web:
        web.etags = False
        desk = with_source(tmp_path, url=f"{web.url}/prices.csv")
        desk("fetch")
        desk.load(prices=ONE.replace("100", "99"))
        assert "nothing new" in desk("fetch").out
    assert len(delivered(desk)) == 2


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


def test_a_file_over_the_limit_is_refused(tmp_path):
    with Web({"/prices.csv": ONE + "\n" * 2000}) as web:
        desk = with_source(tmp_path, url=f"{web.url}/prices.csv", max_megabytes=0.001)
        assert "Raise max_megabytes" in desk("fetch", status=1).err
        desk("fetch", status=1)
    assert (len(rows_of(desk, Refusal)), delivered(desk)) == (1, [])


def test_secrets_are_sent_and_never_shown(tmp_path, monkeypatch, caplog):
    caplog.set_level("DEBUG")
    with Web({"/prices.csv": f"date,id,close\n2024-03-04,A,the request had no valid key: {PASSWORD}\n"}) as web:
        sent = []
        web.before = lambda request: sent.append(request.headers["X-Key"])
        desk = with_source(tmp_path, url=web.url + "/prices.csv?key=${KEY}", headers={"X-Key": "${KEY}"})
        assert "variable KEY is not set" in desk("fetch", status=1).err
        monkeypatch.setenv("KEY", PASSWORD)
        said = desk("fetch", status=1).err
    assert (web.asked, sent) == (["/prices.csv?key=s3cr3t%2Fp%40ss%2Bword"], [PASSWORD])
    assert "no valid key: ***" in said
    assert "s3cr3t" not in caplog.text + str([rows_of(desk, table) for table in (Refusal, Notice, SourceState)])


@pytest.mark.both_databases
def test_runs_share_one_fetch_even_if_it_outlasts_the_lease(tmp_path, database_url):
    with Web({"/prices.csv": ONE}) as web:
        web.before = lambda request: time.sleep(1.5)
        source = {"url": f"{web.url}/prices.csv", "products": ["P*"], "fresh_seconds": 0}
        desk = Desk(tmp_path, database_url, lease_seconds=1, sources={"vendor": source})
        assert intake.collect(desk.workspace, run_of("OTHER")) == []

        def seen_after_fetch(run):
            intake.collect(desk.workspace, run)
            return delivered(desk)

        with ThreadPoolExecutor(4) as pool:
            assert list(pool.map(seen_after_fetch, [run_of(f"P{n}") for n in range(8)])) == [["prices.csv"]] * 8
    assert len(web.asked) == 1


@pytest.mark.both_databases
def test_the_claim_of_a_dead_process_lapses(tmp_path, database_url):
    with Web({"/prices.csv": ONE}) as web:
        desk = with_source(tmp_path, database_url, url=f"{web.url}/prices.csv")
        with desk.database.writing() as session:
            session.add(SourceState(name="vendor", claim="dead", lease_until=now() + timedelta(seconds=0.3)))
        assert len(intake.collect(desk.workspace, run_of())) == 1


def test_only_polled_sources_are_fetched_between_runs(tmp_path):
    with Web({"/prices.csv": ONE}) as web:
        assert not intake.has_arrivals(with_source(tmp_path, url=f"{web.url}/prices.csv").workspace)
        workspace = with_source(tmp_path, url=f"{web.url}/prices.csv", poll_seconds=600).workspace
        assert intake.has_arrivals(workspace)
        assert len(intake.collect(workspace)) == 1
        assert not intake.has_arrivals(workspace)


def test_a_query_on_sqlite_binds_its_dates_and_only_reads(tmp_path):
    file = tmp_path / "their data.db"
    query = "SELECT day AS date, id, close FROM closes WHERE day BETWEEN :start AND :end"
    desk = with_source(tmp_path, url=f"sqlite:///{file}", query=query, kind="prices")
    assert "is down" in desk("fetch", status=1).err
    assert not file.exists()
    with closing(sqlite3.connect(file, isolation_level=None)) as theirs:
        theirs.execute("CREATE TABLE closes (day, id, close)")
        theirs.execute(f"INSERT INTO closes VALUES ('{TODAY}', '0700', 1.234), ('2020-01-02', 'OLD', 5)")
        desk("fetch")
        with desk.database.reading() as session:
            assert original_file(session, 1).decode().split() == ["date,id,close", f"{TODAY},0700,1.234"]
        writing = with_source(tmp_path, url=f"sqlite:///{file}", query="DELETE FROM closes", kind="prices")
        assert "readonly" in writing("fetch", status=1).err
        assert theirs.execute("SELECT count(*) FROM closes").fetchone() == (2,)


def test_a_query_on_postgresql_through_an_outage(tmp_path, postgres, monkeypatch):
    url = postgres.new_database()
    monkeypatch.setenv("THEIR_DATABASE", url)
    source = {"url": "${THEIR_DATABASE}", "kind": "prices", "lookback_days": 1, "timeout_seconds": 2}
    desk = with_source(tmp_path, query="SELECT day::date AS date, id, close FROM closes WHERE day = :date", **source)
    with (
        psycopg.connect(url, autocommit=True) as theirs,
        psycopg.connect(postgres.url("postgres"), autocommit=True) as admin,
    ):
        theirs.execute("CREATE TABLE closes (day date, id text, close numeric)")
        theirs.execute("INSERT INTO closes VALUES (%s, 'A', 100.50)", [TODAY])
        admin.execute(f"ALTER DATABASE {theirs.info.dbname} ALLOW_CONNECTIONS false")
        said = desk("fetch", status=1).err
        assert "is down" in said and postgres.password not in said
        admin.execute(f"ALTER DATABASE {theirs.info.dbname} ALLOW_CONNECTIONS true")
        assert f"vendor-{TODAY}.csv: delivery 1, 1 rows" in desk("fetch").out
        theirs.execute("CREATE SEQUENCE numbers")
        assert "read-only" in with_source(tmp_path, query="SELECT nextval('numbers')", **source)("fetch", status=1).err
        slow = with_source(tmp_path, query="SELECT pg_sleep(30)", **source | {"timeout_seconds": 0.2})
        assert "timeout" in slow("fetch", status=1).err


def test_the_ecb_preset_makes_prices_of_pairs(tmp_path):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("eurofxref-hist.csv", "Date,USD,CYP,JPY,\n2024-03-05,1.25,N/A,160,\n2024-03-04,2,N/A,N/A,\n")
    with Web({"/eurofxref-hist.zip": packed.getvalue()}) as web:
        source = {"preset": "ecb", "url": f"{web.url}/eurofxref-hist.zip"}
        assert (
            "no rates for CYPEUR" in with_source(tmp_path, **source, pairs_as_prices=["CYPEUR"])("fetch", status=1).err
        )
        desk = with_source(tmp_path, **source, pairs_as_prices=["USDEUR", "EURUSD", "USDJPY"])
        assert "3 rows of fx" in desk("fetch").out
    with desk.database.reading() as session:
        assert original_file(session, 2).decode().split()[1:] == ["USDEUR,EUR", "EURUSD,USD", "USDJPY,JPY"]
        assert original_file(session, 3).decode().split()[1:] == [
            *("2024-03-04,USDEUR,0.5", "2024-03-05,USDEUR,0.8", "2024-03-04,EURUSD,2.0", "2024-03-05,EURUSD,1.25"),
            f"2024-03-05,USDJPY,{160 / 1.25}",
        ]


def test_the_fred_preset(tmp_path):
    with Web({"/fredgraph.csv": "observation_date,DTB3\n2024-01-12,5.2\n2024-01-15,\n2024-01-16,5.25\n"}) as web:
        desk = with_source(tmp_path, preset="fred", id="DTB3", url=web.url + "/fredgraph.csv?id={id}")
        (receipt,) = intake.collect(desk.workspace, run_of())
    assert (web.asked, list(receipt.changes["rates"]), receipt.delivery.changed) == (
        ["/fredgraph.csv?id=DTB3"],
        ["DTB3"],
        2,
    )


def test_the_inbox_takes_files_by_name_and_with_a_sources_options(tmp_path):
    desk = with_source(tmp_path, inbox="eurofxref*", kind="fx", base="EUR", pairs_as_prices=["USDEUR"])
    for name, text in {
        "prices-10.csv": ONE,
        "prices-2.csv": TWO,
        "Eurofxref.csv": "Date,USD\n2024-03-05,1.25\n",
    }.items():
        (desk.workspace.inbox / name).write_text(text)
    intake.collect(desk.workspace)
    assert delivered(desk) == [
        "Eurofxref.csv",
        "reference-pairs.csv",
        "prices-pairs.csv",
        "prices-2.csv",
        "prices-10.csv",
    ]
    assert not intake.has_arrivals(desk.workspace)


def test_a_file_that_was_stored_but_not_moved_does_not_undo_a_correction(desk):
    inbox = desk.workspace.inbox
    (inbox / "prices.csv").write_text(ONE)
    (inbox / "taken").symlink_to("nowhere")  # where its folder should be
    with pytest.raises(FileExistsError):
        intake.collect(desk.workspace)
    desk.load(prices=ONE.replace("100", "99"))
    (inbox / "taken").unlink()
    assert intake.collect(desk.workspace) == []
    assert [file.name for file in inbox.glob("taken/*")] == ["000001-prices.csv"]
    (inbox / "prices.csv").write_text(ONE)  # delivered anew, so it is meant
    assert [receipt.delivery.number for receipt in intake.collect(desk.workspace)] == [3]
