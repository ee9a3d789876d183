"""A composite's report, through the API."""

from tests.harness.baskets import basket, prices
from tests.harness.service import Desk
from tests.harness.web import Site
from tests.tasks.composites import firm

REPORT = "/api/v1/products/C/report"
TYPES = {"pdf": "application/pdf", "html": "text/html", "xlsx": "application/vnd.openxmlformats"}


def test_a_viewer_gets_each_form_and_version_as_it_was_published(tmp_path):
    firm.published(desk := Desk(tmp_path))
    viewer, first = Site(desk).program("viewer"), firm.report(desk)
    for form, media_type in TYPES.items():
        answer = viewer.get(f"{REPORT}?format={form}")
        assert answer.content == (desk.home / "out" / "C" / f"report.{form}").read_bytes()
        assert answer.headers["content-type"].startswith(media_type)
        assert answer.headers["content-disposition"].startswith("inline" if form == "html" else "attachment")
    assert viewer.get(REPORT).content.startswith(b"%PDF")
    assert "files/report.pdf" in viewer.get("/products/C").text

    then = viewer.get("/api/v1/products/C/files").json()["published_at"]
    firm.load(desk, last="2022-12-31")
    firm.run(desk)
    assert viewer.get(f"{REPORT}?format=html").text == firm.report(desk) != first
    assert viewer.get(f"{REPORT}?format=html&known_at={then}").text == first


def test_an_index_has_no_report(tmp_path):
    (desk := Desk(tmp_path)).apply(basket("C"))
    desk.load(prices=prices("C", [100]))
    firm.run(desk)
    answer = Site(desk).program("viewer").get(REPORT)
    assert answer.status_code == 404 and 'C has no "report.pdf"' in answer.json()["error"]
