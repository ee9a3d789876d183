"""The inbox."""

from tasks.intake.inbox import take_inbox
from tests.harness.service import Desk


def test_a_refusal_names_the_setting_that_stands_for_an_option(tmp_path):
    desk = Desk(tmp_path, settle_seconds=0)
    (desk.home / "inbox/prices.csv").write_text("date,id,close\n02.04.2024,A,52\n")

    assert take_inbox(desk.workspace) == []

    (problems,) = desk.home.glob("inbox/refused/*.problems.txt")
    assert "--date-order dmy" in problems.read_text()
    assert "Here, set date_order in closemark.toml, under a [sources.NAME]" in problems.read_text()
