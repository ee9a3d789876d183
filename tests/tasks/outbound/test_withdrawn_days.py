"""A day that has lost its figure is served nowhere, and comes back with its next one."""

import numpy as np
import pytest

from closemark.publishing.software import software_versions
from models.database import now
from tasks.pipeline.steps import publish
from tests.harness.baskets import DAYS, basket, prices
from tests.harness.funds import hedge_funds, navs, styles
from tests.harness.in_process import InlineDesk
from tests.harness.servers.base import contents_of
from tests.harness.servers.stores import STORES
from tests.harness.service import cli
from tests.harness.web import Site
from tests.tasks.composites import firm

WHY = "--reason=The file was wrong"


def publish_day_by_day(desk, closes):
    desk.apply(basket("P"))
    desk.load(prices=prices("P", closes))
    for day in DAYS[: len(closes)]:
        desk("run", "P", "--through", day)


def skip(desk, product, *dates):
    desk("decide", product, "skip-day", *dates, WHY)
    desk("decide", product, "approve-restatement", WHY)


def folders(root):
    return sorted(path.name for path in root.iterdir() if path.is_dir())


@pytest.mark.both_databases
@pytest.mark.parametrize("gone", DAYS[1:3], ids=["an earlier day", "the last day"])
def test_a_skipped_day_is_served_only_as_known_before(inline, tmp_path, gone):
    publish_day_by_day(inline, [100, 102, 104])
    old, before = (inline.home / "published/P" / gone / "levels.csv").read_text(), now().isoformat()

    skip(inline, "P", f"--date={gone}")

    left = [day for day in DAYS[:3] if day != gone]
    assert folders(inline.home / "published/P") == list(inline.levels("P")) == left
    assert f"no figure for {gone}: it was withdrawn" in inline("files", "P", gone, status=1).err
    api = Site(inline).program("operator")
    for route in ("files", "files/levels.csv", "constituents", "explanation"):
        assert api.get(f"/api/v1/products/P/{route}", params={"date": gone}).status_code == 404
        assert api.get(f"/api/v1/products/P/{route}", params={"date": gone, "known_at": before}).status_code == 200
    inline("files", "P", gone, "--known-at", before, "--to", tmp_path / "then")
    assert (tmp_path / "then/levels.csv").read_text() == old
    inline("backup", tmp_path / "backup.zip")
    assert cli("restore", tmp_path / "backup.zip", "--home", tmp_path / "restored").status == 0
    assert contents_of(tmp_path / "restored/published") == contents_of(inline.home / "published")
    inline("verify")


@pytest.mark.parametrize("gone", DAYS[1:3], ids=["an earlier day", "the last day"])
def test_a_day_comes_back_with_its_new_level(inline, gone):
    publish_day_by_day(inline, [100, 102, 104])
    skip(inline, "P", f"--date={gone}")
    inline.load(prices=prices("P", [103], days=[gone]))

    inline("withdraw", 1, WHY)
    inline("run", "P")

    assert (inline.home / "published/P" / gone / "levels.csv").read_text() == f"date,level\n{gone},101.50\n"


def test_days_that_come_back_in_a_back_fill_do_not_get_their_old_files(inline):
    publish_day_by_day(inline, [100, 102])
    inline("decide", "P", "terminate", f"--date={DAYS[0]}", WHY)
    inline("decide", "P", "approve-restatement", WHY)
    days = [str(day) for day in np.busday_offset(DAYS[0], np.arange(14))]
    inline.load(prices=prices("P", [100, *np.arange(103, 116)], days=days))
    inline("withdraw", 1, WHY)
    inline("run", "P")

    inline("files", "P", DAYS[1])
    assert (inline.home / "published/P" / DAYS[1] / "levels.csv").read_text() == f"date,level\n{DAYS[1]},101.50\n"


def test_a_folder_that_an_earlier_version_left_behind_goes_with_the_next_publication(inline, monkeypatch):
    with monkeypatch.context() as earlier:
        earlier.setattr("tasks.outbound.files.remove_day", lambda *_: None)
        earlier.setattr(publish, "software_versions", lambda: software_versions() | {"closemark": "0.0.1"})
        publish_day_by_day(inline, [100, 102, 104])
        skip(inline, "P", f"--date={DAYS[1]}")
    assert folders(inline.home / "published/P") == DAYS[:3]
    inline.load(prices=prices("P", [106], days=DAYS[3:]))
    inline("run", "P")
    assert folders(inline.home / "published/P") == [DAYS[0], *DAYS[2:4]]


@pytest.mark.parametrize("kind", STORES)
def test_a_withdrawn_day_leaves_a_destination(tmp_path, kind):
    with STORES[kind](tmp_path / "server") as server:
        desk = InlineDesk(tmp_path / "desk", destinations={"out": server.settings | {"entitled": True}})
        publish_day_by_day(desk, [100, 102, 104])
        assert f"P/{DAYS[1]}/levels.csv" in server.contents()
        skip(desk, "P", f"--date={DAYS[1]}")
        skip(desk, "P", f"--date={DAYS[2]}")
        assert server.contents() == contents_of(desk.home / "published")
        assert {path.split("/")[1] for path in server.contents()} == {DAYS[0], "levels.csv", "manifest.json"}


def test_a_withdrawn_month_leaves_the_restricted_files_and_the_owners_own_stay(tmp_path):
    desk = InlineDesk(tmp_path, destinations={"out": {"folder": "out", "entitled": True}})
    desk.apply(hedge_funds("H", 'corrections.policy = "approve"'))
    desk.load(prices=navs("H", february=(100, 100), march=(110, 100)), reference=styles("H"))
    desk("run", "H")
    places = [tmp_path / root / "H/2024-03-31" for root in ("published", "restricted", "out/restricted", "out")]
    assert all(place.exists() for place in places)
    (places[-1] / "theirs.csv").write_text("no file of the product")

    skip(desk, "H", "--date=2024-03-31")

    assert [place.exists() for place in places] == [False, False, False, True]
    assert [file.name for file in places[-1].iterdir()] == ["theirs.csv"]


def test_a_composite_that_ends_earlier_loses_its_later_reports(inline):
    firm.published(inline)
    inline.settle()
    assert folders(inline.home / "published/C") == ["2022-06-30"]

    inline("decide", "C", "terminate", "--date=2022-05-31", WHY)

    assert folders(inline.home / "published/C") == ["2022-05-31"]
    assert "withdrawn" in inline("files", "C", "2022-06-30", status=1).err
