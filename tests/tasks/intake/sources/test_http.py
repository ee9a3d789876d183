"""Sources on the web, and the presets for them."""

import io
import threading
import zipfile
from datetime import timedelta

import pytest

from models.deliveries import Refusal, original_file
from models.outbox import Notice
from models.sources import SourceState
from tasks.intake import collecting as intake
from tests.harness.in_process import rows_of
from tests.harness.servers.base import PASSWORD
from tests.harness.servers.web import Web
from tests.tasks.intake.vendor import ONE, TODAY, delivered, run_of, with_source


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
