import json

import pytest

from tests.harness.baskets import basket, prices
from tests.harness.service import Desk
from tests.harness.web import Site, submit

HUGE = "9" * 30
DECISION = {"product": "P", "kind": "skip-day", "date": "2024-03-05", "reason": "closed"}


@pytest.mark.both_databases
def test_odd_addresses_get_a_message(desk):
    desk.apply(basket("PRODUCT"))
    client = Site(desk).program("approver")
    for path, status, words in [
        ("/api/v1/products/PRODUKT", 404, 'Did you mean "PRODUCT"?'),
        ("/api/v1/products/a%00b", 400, "NUL"),
        ("/api/v1/products/%ff%0a", 404, "no product"),
        ("/api/v1/decisions?product=%00", 400, "NUL"),
        ("/api/v1/products/PRODUCT/levels", 404, "not been published"),
        ("/api/v1/products/PRODUCT/levels?known_at=yesterday", 400, "is no time"),
        ("/api/v1/products/PRODUCT/levels?known_at=0001-01-01T00:00Z", 404, "not been published"),
        ("/api/v1/products/PRODUCT/indicative?date=2024-02-30", 400, "is no date"),
        (f"/api/v1/runs/{HUGE}", 400, "number"),
        ("/api/v1/runs/7", 404, "There is no run 7."),
        ("/api/v1/deliveries?limit=-1", 400, "limit"),
        ("/api/v1/nothing", 404, "Check its spelling"),
    ]:
        answer = client.get(path)
        assert answer.status_code == status and words in answer.json()["error"], path
    for path in (
        f"/?page={HUGE}",
        f"/incidents/{HUGE}",
        "/audit?kind=x",
        "/audit?product=%00",
        "/products/PRODUCT?span=x",
    ):
        assert client.get(path).status_code == 400, path
    assert client.get("/static/%00").status_code == 404


@pytest.mark.both_databases
def test_odd_decisions_get_a_message_and_leave_no_record(desk):
    desk.apply(basket("P"))
    client = Site(desk).program("approver")
    for change, words in [
        ({"reason": "a\0b"}, "NUL"),
        ({"reason": "\ud800"}, "Unicode"),
        ({"reason": " "}, "reason"),
        ({"date": "9999-12-31"}, "outside the years"),
        ({"kind": "skip-dey"}, "skip-day"),
        ({"author": "another"}, "author"),
        ({"terms": {"approver": "another"}}, 'no "approver"'),
        ({"terms": {"until": 0}}, "as text"),
        ({"kind": "set-price", "terms": {"id": "P_A", "value": "1e999"}}, "value"),
        ({"kind": "set-price", "terms": {"id": "P_A", "value": True}}, "value"),
        ({"kind": "approve-amendment", "terms": {"value": 7}}, "closemark apply"),
    ]:
        body = json.dumps(DECISION | change)
        answer = client.post("/api/v1/decisions", content=body, headers={"Content-Type": "application/json"})
        assert answer.status_code == 400 and words in answer.json()["error"], change
    assert client.get("/api/v1/decisions").json() == []


def test_a_refused_form_keeps_what_was_typed(tmp_path):
    site = Site(Desk(tmp_path))
    site.desk.apply(basket("P"))
    answer = submit(site.browser("operator"), "/decisions", **DECISION | {"date": "5 March", "reason": 'a "long" one'})
    assert answer.status_code == 400 and "is no date" in answer.text
    assert 'value="5 March"' in answer.text and 'value="a &#34;long&#34; one"' in answer.text


@pytest.mark.parametrize("announced", [True, False])
def test_an_upload_is_bounded_whether_or_not_it_says_its_size(tmp_path, announced):
    client = Site(Desk(tmp_path, upload_megabytes=2)).program("operator")

    def upload(rows):
        head = b'--b\r\nContent-Disposition: form-data; name="file"; filename="prices.csv"\r\n\r\ndate,id,close\n'
        parts = [head, *(b"2024-03-04,ID%08d,100.5\n" % (row % 2) for row in range(rows)), b"\r\n--b--\r\n"]
        content, kind = b"".join(parts) if announced else iter(parts), "multipart/form-data; boundary=b"
        return client.post("/api/v1/deliveries", content=content, headers={"Content-Type": kind})

    assert "larger than 2 MB" in upload(80_000).json()["error"]  # 28 bytes a row
    assert upload(50_000).status_code == 201
    assert client.post("/api/v1/decisions", json=DECISION | {"reason": "x" * 2**20}).status_code == 413


@pytest.mark.both_databases
def test_an_upload_is_stored_whole_or_not_at_all(desk):
    client = Site(desk).browser("operator")
    good, bad = ("file", ("prices.csv", prices("P", [100]))), ("file", ("prices-b.csv", "date,id,close\nsoon,A,1\n"))
    assert "Nothing was loaded" in submit(client, "/deliveries", files=[good, bad]).text
    assert client.get("/api/v1/deliveries").json() == []
    assert "prices-b.csv" in client.get("/audit?kind=refusal").text
    vendor = "date;id;Px\n01/02/2024;A;1,5\n"
    options = {"kind": "prices", "date_order": "dmy", "decimal": "comma", "columns": "Px=close", "sheet": ""}
    assert "delivery 1, 1 rows" in submit(client, "/deliveries", files=[("file", ("v.html", vendor))], **options).text
    assert client.get("/api/v1/deliveries").json()[0]["source"] == client.name
    original = client.get("/api/v1/deliveries/1/file")
    assert original.text == vendor and original.headers["content-disposition"].startswith("attachment")


@pytest.mark.both_databases
def test_an_empty_workspace_says_what_to_do(desk):
    client = Site(desk).browser("operator")
    said = {
        "/": "closemark apply",
        "/decisions": "Nothing waits",
        "/deliveries": "inbox/",
        "/incidents": "No incidents",
    }
    for path, words in (said | {"/audit": "signed in from", "/api/docs": "/api/v1/products/{product}/levels"}).items():
        assert words in client.get(path).text
    assert client.get("/healthz").json() == {"status": "ok", "service": "stalled"}
    assert "closemark_broker_up 0.0" in client.get("/metrics").text
