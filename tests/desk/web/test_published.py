"""Pages and API, on what has been published."""

import pytest

from tests.harness.baskets import DAYS, basket, prices
from tests.harness.funds import hedge_funds, navs, styles
from tests.harness.service import eventually
from tests.harness.web import Site, hidden, publish, submit


@pytest.mark.both_databases
def test_upload_run_and_read(service):
    client, api = Site(service).program("operator"), "/api/v1/products/WEB_READ"
    service.apply(basket("WEB_READ"))
    client.post("/api/v1/deliveries", files={"file": ("prices.csv", prices("WEB_READ", [100, 101, 102.2]))})
    queued = client.post(f"{api}/runs")
    assert queued.status_code == 202
    run = eventually(lambda: (run := client.get(queued.headers["location"]).json())["ended_at"] and run)
    assert (run["state"], run["cause"]) == ("published", client.name)
    assert f"/task/{run['steps'][-1]['task_id']}" in client.get(f"/runs/{run['id']}").text
    rows = client.get(f"{api}/levels?from={DAYS[1]}").json()["rows"]
    assert rows == [{"date": DAYS[1], "level": "100.50"}, {"date": DAYS[2], "level": "101.10"}]
    assert client.get(f"{api}/levels?format=csv").text == service("show", "WEB_READ").out
    members = client.get(f"{api}/constituents?from={DAYS[1]}").json()["rows"]  # the first has no stored file
    assert [(row["date"], float(row["price"])) for row in members[::2]] == [(DAYS[1], 101), (DAYS[2], 102.2)]
    written = eventually(lambda: list(service.home.glob(f"published/WEB_READ/{DAYS[2]}/constituents.csv")))
    assert client.get(f"{api}/files/constituents.csv").content == written[0].read_bytes()
    assert "Try 2024-03-06" in client.get(f"{api}/explanation?date=2025-01-01").json()["error"]
    for part in ("", "/explain", "/constituents", "/definition"):
        assert "WEB_READ_A" in client.get(f"/products/WEB_READ{part}").text
    metrics = client.get("/metrics").text
    assert 'closemark_queue_depth{queue="scheduled"}' in metrics and "closemark_service_working 1.0" in metrics


@pytest.mark.both_databases
def test_only_an_approver_restates_and_only_what_they_saw(inline):
    site, api = Site(inline), "/api/v1/products/WEB_FIX"
    publish(inline, "WEB_FIX", [100, 101, 102], tables='[corrections]\npolicy = "approve"')
    operator, approver = site.browser("operator"), site.browser("approver")
    before = operator.get(f"{api}/levels").json()["published_at"].replace("Z", "+00:00")

    def evidence(close):
        inline.load(prices=prices("WEB_FIX", [100, close, 102]))
        inline("run", "WEB_FIX", "--wait", status=None)
        return approver.get("/decisions?product=WEB_FIX")

    outdated, page = evidence(103), evidence(104)
    assert ">100.50<" in page.text and ">102.00<" in page.text
    fields = {"product": "WEB_FIX", "kind": "approve-restatement", "reason": "The vendor corrected it."}
    assert submit(operator, "/decisions", **fields).status_code == 403
    assert submit(approver, "/decisions", fingerprint=hidden(outdated, "fingerprint"), **fields).status_code == 409
    assert submit(approver, "/decisions", fingerprint=hidden(page, "fingerprint"), **fields).status_code == 303
    inline.until("WEB_FIX", state="published", publication=2)
    levels = [operator.get(f"{api}/levels{query}").json()["rows"][1]["level"] for query in ("", f"?known_at={before}")]
    assert levels == ["102.00", "100.50"]
    assert '<line class="restated-day" x1="50.0%"' in operator.get("/products/WEB_FIX").text
    assert "the level of 2024-03-05" in operator.get("/incidents?product=WEB_FIX").text
    assert "The vendor corrected it." in operator.get("/audit?product=WEB_FIX").text


@pytest.mark.both_databases
def test_members_of_a_restricted_product_are_named_only_to_the_entitled(inline):
    site, api, pages = Site(inline), "/api/v1/products/WEB_HF", "/products/WEB_HF"
    inline.apply(hedge_funds("WEB_HF"))
    inline.load(prices=navs("WEB_HF", february=(100, 100), march=(110, 100)), reference=styles("WEB_HF"))
    inline("decide", "WEB_HF", "keep", "--id=WEB_HF_A", "--date=2024-03-31", "--reason=The sponsor asks.")
    inline("run", "WEB_HF", "--wait")
    viewer, entitled = site.program("viewer"), site.program("viewer", "--entitled=WEB_HF")
    assert viewer.get(f"{api}/levels").json()["rows"][-1]["level"] == "1050.00"
    closed = [f"{api}/{part}" for part in ("constituents", "explanation", "tables/weights", "files/constituents.csv")]
    closed += [f"{pages}/{part}" for part in ("constituents", "explain", "definition")]
    for path in closed:
        assert viewer.get(path).status_code == 403 and "WEB_HF_A" in entitled.get(path).text, path
    for path in (f"{api}/tables/fallbacks", f"/runs/{inline.status('WEB_HF')['run']}"):
        assert [one.get(path).status_code for one in (viewer, entitled)] == [403, 200], path
    for path in (pages, "/decisions", "/api/v1/decisions"):
        assert ["WEB_HF_A" in one.get(path).raise_for_status().text for one in (viewer, entitled)] == [False, True]
