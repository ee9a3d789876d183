"""The inbox."""

import pytest

from tasks.intake import collecting as intake
from tasks.intake.inbox import take_inbox
from tests.harness.service import Desk
from tests.tasks.intake.vendor import ONE, TWO, delivered, with_source


def test_the_inbox_takes_files_by_name_and_with_a_sources_options(tmp_path):
    desk = with_source(tmp_path, inbox="eurofxref*", kind="fx", base="EUR", pairs_as_prices=["USDEUR"])
    for name, text in {
        "prices-10.csv": ONE,
        "prices-2.csv": TWO,
        "Eurofxref.csv": "Date,USD\n2024-03-05,1.25\n",
    }.items():
        (desk.workspace.inbox / name).write_text(text)
    intake.collect(desk.workspace)
    assert delivered(desk) == [
        "Eurofxref.csv",
        "reference-pairs.csv",
        "prices-pairs.csv",
        "prices-2.csv",
        "prices-10.csv",
    ]
    assert not intake.has_arrivals(desk.workspace)


def test_a_file_that_was_stored_but_not_moved_does_not_undo_a_correction(desk):
    inbox = desk.workspace.inbox
    (inbox / "prices.csv").write_text(ONE)
    (inbox / "taken").symlink_to("nowhere")  # where its folder should be
    with pytest.raises(FileExistsError):
        intake.collect(desk.workspace)
    desk.load(prices=ONE.replace("100", "99"))
    (inbox / "taken").unlink()
    assert intake.collect(desk.workspace) == []
    assert [file.name for file in inbox.glob("taken/*")] == ["000001-prices.csv"]
    (inbox / "prices.csv").write_text(ONE)  # delivered anew, so it is meant
    assert [receipt.delivery.number for receipt in intake.collect(desk.workspace)] == [3]


def test_a_refusal_names_the_setting_that_stands_for_an_option(tmp_path):
    desk = Desk(tmp_path, settle_seconds=0)
    (desk.home / "inbox/prices.csv").write_text("date,id,close\n02.04.2024,A,52\n")

    assert take_inbox(desk.workspace) == []

    (problems,) = desk.home.glob("inbox/refused/*.problems.txt")
    assert "--date-order dmy" in problems.read_text()
    assert "Here, set date_order in closemark.toml, under a [sources.NAME]" in problems.read_text()
