"""A real service between a source and a mail server, each of which goes down."""

import re
import signal
from datetime import date
from importlib import resources

import httpx
import pytest

from models.runs import RunStep
from tasks.outbound.outbox import retry_now
from tests.harness.in_process import rows_of
from tests.harness.servers.base import PASSWORD, contents_of
from tests.harness.servers.smtp import Smtp
from tests.harness.servers.web import Web
from tests.harness.service import Desk, assert_ends_cleanly, eventually

PRODUCTS = [f"FX_{number}" for number in range(6)]
RATES = "Date,USD,JPY,CYP,GBP,CHF,\n2024-01-03,1.25,160,N/A,0.8,1,\n2024-01-02,1.2,160,N/A,0.82,1,\n"


def currency_basket(name, scheduled=True):
    text = resources.files("closemark").joinpath("starters", "currency-basket.toml").read_text()
    text = text.replace('id = "MY_CURRENCIES"', f'id = "{name}"\nend_date = {date(2024, 1, 3)}')
    return text if scheduled else text.partition("[schedule]")[0]


@pytest.fixture
def world(tmp_path):
    with Web({"/eurofxref-hist.csv": RATES}) as web, Smtp("starttls", tmp_path) as smtp:
        pairs = re.findall(r'(?m)^id = "([A-Z]{3}EUR)"', currency_basket("ANY"))
        source = {"preset": "ecb", "url": web.url + "/eurofxref-hist.csv?key=${KEY}", "pairs_as_prices": pairs}
        desk = Desk(
            tmp_path / "desk",
            retry_seconds=6,
            sources={"ecb": source | {"retries": 0}},
            destinations={"site": {"folder": str(tmp_path / "site")}},
            mail=smtp.settings | {"password": "${KEY}"},
            roles={"operator": ["operator@example.com"]},
        )
        yield desk, web, smtp
        desk.down()


@pytest.mark.slow(40)
def test_currency_baskets_publish_themselves_through_outages(world, tmp_path):
    desk, web, smtp = world
    smtp.stop()
    web.statuses = [503] * 1000
    desk.apply(*map(currency_basket, PRODUCTS))
    desk.up(KEY=PASSWORD)

    def fetches():
        return [step for step in rows_of(desk, RunStep) if step.step == "fetch"]

    eventually(lambda: len({step.run for step in fetches()}) == len(PRODUCTS), explain=desk.logs)
    assert "the source ecb is down: the server answered 503" in fetches()[0].summary
    assert len(web.asked) < len(PRODUCTS)
    web.statuses = []
    level = 100 * (0.4 * 1.2 / 1.25 + 0.2 * 0.82 / 0.8 + 0.2 + 0.2)
    for name in PRODUCTS:
        desk.until(name, state="published")
        assert desk.levels(name) == {"2024-01-02": "100.00", "2024-01-03": f"{level:.2f}"}
    assert len(web.downloads) == 1
    eventually(lambda: len(list(tmp_path.glob("site/*/manifest.json"))) == len(PRODUCTS), explain=desk.logs)

    assert smtp.received == []
    smtp.start()
    retry_now(desk.workspace)  # only cuts the back-off short: the workers do the sending
    eventually(lambda: "nothing to list" in desk("notices", "--unsent").out, explain=desk.logs)
    assert smtp.subjects("operator@example.com").count("The source ecb is down") == 1

    flower, login = desk.workspace.running()["flower"], ("closemark", desk.workspace.flower_password)
    shown = httpx.get(f"{flower}api/tasks", auth=login, trust_env=False).text
    assert "503" in shown and "s3cr3t" in web.asked[0]
    kept = contents_of(desk.home)
    assert {"closemark.db", "up.log"} <= kept.keys()
    assert [name for name, content in {**kept, "Flower": shown.encode()}.items() if b"s3cr3t" in content] == []
    assert_ends_cleanly(desk, signal.SIGTERM)
