"""When a source is fetched, and by which process."""

import time
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest

from models.database import now
from models.deliveries import Delivery
from models.sources import SourceState
from tasks.intake import collecting as intake
from tasks.intake.sources.shared_fetch import fetch_now
from tests.harness.in_process import rows_of
from tests.harness.servers.web import Web
from tests.harness.service import Desk
from tests.tasks.intake.vendor import ONE, delivered, run_of, with_source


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
