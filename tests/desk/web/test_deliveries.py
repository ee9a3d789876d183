"""Looking at deliveries and reverting one, on the desk and by the API."""

import pytest

from tests.harness.baskets import DAYS, prices
from tests.harness.web import Site, publish, submit


@pytest.fixture
def site(inline):
    """P is held, for a close in cents that came with delivery 2."""
    publish(inline, "P", [100, 102])
    inline("load", inline.write("prices<b>.csv", prices("P", [100, 10200])))
    inline("run", "P", "--wait", status=3)
    return Site(inline)


def test_a_hold_leads_to_the_revert_which_a_second_click_does_not_repeat(site):
    browser = site.browser("operator")
    assert 'href="/deliveries/2/forecast#revert"' in browser.get("/decisions").text
    page = browser.get("/deliveries/2/forecast").text
    assert "would be unchanged" in page and "close 10200" in page and "prices&lt;b&gt;.csv" in page

    answers = [submit(browser, "/deliveries/2/revert", reason="In cents") for _ in range(2)]

    assert [one.status_code for one in answers] == [303, 400] and "reverted already" in answers[1].text
    site.desk.until("P", state="published")
    assert "revert of delivery 2" in browser.get("/deliveries").text
    assert "In cents" in browser.get("/deliveries/3/forecast").text
    assert "/withdraw" not in browser.get("/decisions/1").text


def test_the_api_lists_forecasts_and_reverts(site):
    program = site.program("operator")
    detail = program.get("/api/v1/deliveries/2").json()
    assert (detail["products"], detail["changes"]) == (["P"], {"prices": {"P_A": DAYS[1]}})
    assert detail["values"] == [
        {"kind": "prices", "id": "P_A", "date": DAYS[1], "old": "close 102", "new": "close 10200"}
    ]
    assert [(one["product"], one["outcome"]) for one in program.get("/api/v1/deliveries/2/forecast").json()] == [
        ("P", "unchanged")
    ]
    assert program.post("/api/v1/deliveries/2/revert", json={}).status_code == 400
    assert program.post("/api/v1/deliveries/9/revert", json={"reason": "In cents"}).status_code == 404

    decision = program.post("/api/v1/deliveries/2/revert", json={"reason": "In cents"}).json()

    assert (decision["state"], decision["terms"], decision["author"]) == ("in force", {"delivery": 2}, program.name)
    listed = [(one["state"], one["reverts"], one["reverted_by"]) for one in program.get("/api/v1/deliveries").json()]
    assert listed == [("revert", 2, None), ("reverted", None, 3), ("in force", None, None)]
    site.desk.until("P", state="published")
