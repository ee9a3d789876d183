"""A workspace that the first release published, taken through a rule that has been mended since.

scripts/make_first_edition.py says what it holds. In short, 100.20 was published for two days where 100.00 is right.
"""

import json
import shlex
from pathlib import Path

import pytest
from sqlalchemy import text

from tests.harness.baskets import prices
from tests.harness.in_process import InlineDesk
from tests.harness.service import cli

BACKUP = Path(__file__).parents[1] / "stored" / "first-edition.zip"
FRIDAY, MONDAY, TUESDAY, WEDNESDAY = "2024-03-08", "2024-03-11", "2024-03-12", "2024-03-13"


@pytest.fixture
def upgraded(tmp_path, database_url):
    desk = InlineDesk(tmp_path / "workspace", database_url)
    desk("restore", BACKUP)
    yield desk
    desk.down()


def last_three(desk, product):
    return list(desk.levels(product).values())[-3:]


def next_day(desk):
    """A rises by a tenth, and so each product by 5%."""
    desk.load(prices=prices("X", [54.78], days=[WEDNESDAY]))
    desk("run", "--all")


def incident_of(desk, product):
    (incident,) = json.loads(desk("incidents", product, "--json").out)
    return incident


def test_the_untouched_workspace_verifies_and_says_what_only_the_first_edition_can_calculate(upgraded):
    told = upgraded("verify").out
    assert "BASKET: ok: 1 of 3 publications calculated again" in told
    assert "Publications 2 to 3: the hashes agree, but only the software that made them" in told
    assert "rules edition 1" in told
    assert "UNTOUCHED: ok: 3 of 3 publications calculated again" in told
    assert f"BASKET on {FRIDAY}: 100.00" in upgraded("explain", "BASKET", FRIDAY).out
    assert "rules edition 1" in upgraded("explain", "BASKET", MONDAY, status=1).err


@pytest.mark.parametrize(
    "edit",
    [
        "UPDATE published_table SET rows = replace(rows, '100.20', '100.00') WHERE product = 'BASKET'",
        "UPDATE series_block SET content = (SELECT content FROM series_block WHERE key = 'X_B') WHERE key = 'X_A'",
    ],
)
def test_verify_still_catches_an_edited_row(upgraded, edit):
    with upgraded.database.changing() as connection:
        connection.execute(text(edit))
    assert "FAILED" in upgraded("verify", "BASKET", status=1).out


def test_a_difference_within_the_limit_waits_for_a_person_and_names_the_software(upgraded):
    forecast = upgraded("run", "--dry-run", "BASKET").out
    assert "BASKET: would be held" in forecast and "rules edition 1 → 2" in forecast
    next_day(upgraded)
    assert "rules edition 1 → 2" in upgraded.until("BASKET", state="held", last_day=TUESDAY)["summary"]
    assert last_three(upgraded, "BASKET") == ["100.00", "100.20", "100.20"]
    upgraded.until("UNTOUCHED", state="published", last_day=WEDNESDAY)


def test_approved_the_history_is_restated(upgraded):
    next_day(upgraded)
    upgraded("decide", "BASKET", "approve-restatement", "--reason=The new rule is right")
    assert last_three(upgraded, "BASKET") == last_three(upgraded, "ABOVE") == ["100.00", "100.00", "105.00"]
    incident = incident_of(upgraded, "BASKET")
    assert incident["outcome"] == "restated" and "rules edition 1 → 2" in json.dumps(incident, ensure_ascii=False)
    upgraded("verify")


@pytest.mark.both_databases
def test_declined_or_under_never_the_levels_stand_and_new_days_are_linked_on(upgraded):
    next_day(upgraded)
    upgraded("decide", "BASKET", "decline-restatement", "--reason=Funds have traded on it")
    for product in ("BASKET", "NEVER", "ABOVE"):
        assert last_three(upgraded, product) == ["100.20", "100.20", "105.21"]  # 100.2016 × 1.05
    for product in ("BASKET", "NEVER"):
        assert incident_of(upgraded, product)["outcome"] == "stands"
    assert "unchanged" in upgraded("run", "BASKET", "--wait").out
    explanation = upgraded("explain", "BASKET", WEDNESDAY).out
    assert explanation.startswith(f"BASKET on {WEDNESDAY}: 105.21") and "1.00201612903" in explanation
    assert "BASKET: ok: 2 of 4 publications calculated again" in upgraded("verify").out


def test_each_variant_has_its_own_link(upgraded):
    next_day(upgraded)
    upgraded("decide", "DIVISOR", "decline-restatement", "--reason=Funds have traded on it")
    rows = upgraded("show", "DIVISOR").rows
    assert [(row["price"], row["gross"]) for row in rows[-2:]] == [("99.80", "100.20"), ("104.78", "105.20")]


def test_an_audit_gives_the_linked_levels_and_says_where_it_needs_the_first_edition(upgraded, tmp_path, monkeypatch):
    upgraded("audit", "BASKET", "--out", tmp_path / "before")
    assert "only with the software that made it" in (tmp_path / "before/README.txt").read_text()
    next_day(upgraded)
    upgraded("audit", "NEVER", "--out", tmp_path / "after")
    monkeypatch.chdir(tmp_path / "after")
    (command,) = (line for line in Path("README.txt").read_text().splitlines() if "closemark calc" in line)
    assert cli(*shlex.split(command)[1:]).out == upgraded("show", "NEVER").out


def test_a_stored_link_revert_and_removal_still_count(inline):
    inline("restore", BACKUP.with_name("second-edition.zip"))
    inline.load(prices=prices("X", [49.8], days=["2024-03-14"]))
    inline("run", "--all")
    assert last_three(inline, "BASKET") == ["100.20", "105.21", "100.20"]
    assert "reverted" in inline("deliveries", 3).out
    assert "UNTOUCHED" not in inline("status").out
    inline("verify")
