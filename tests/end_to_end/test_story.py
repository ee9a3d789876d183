"""From a wrong price to the proof, on real workers."""

import re

import pytest
from sqlalchemy import text

from models.database import now
from tests.harness.baskets import basket, prices
from tests.harness.service import eventually

DAYS = [f"2024-03-{day:02}" for day in (4, 5, 6, 7, 8, 11, 12, 13)]


def replace_in_levels(service, old, new):
    edit = text("UPDATE published_table SET rows = replace(rows, :old, :new) WHERE product = 'LONDON'")
    with service.database.writing() as session:
        session.connection().execute(edit, {"old": old, "new": new})


@pytest.mark.both_databases
def test_a_price_in_pence_a_correction_a_week_later_and_a_tampered_level(service):
    keys, four_eyes = 'identifiers = {isin = "GB0002634946"}', "[corrections]\nfour_eyes = true"
    service.apply(basket("LONDON", keys, four_eyes).replace("USD", "GBP"), basket("BESIDE"))
    service.load(prices=prices("LONDON", [100, 102]))
    service.load(prices=prices("BESIDE", [100, 102]))
    service("run", "LONDON", "BESIDE", "--wait")

    service.load(prices=prices("LONDON", [100, 102, 10400]))
    service.load(prices=prices("BESIDE", [100, 102, 104]))
    assert "pence" in service("run", "LONDON", "BESIDE", "--wait", status=3).out
    assert DAYS[2] in service.levels("BESIDE")
    assert DAYS[2] not in service.levels("LONDON")

    terms = ["--id=LONDON_A", f"--date={DAYS[2]}", "--value=104", "--reason=It came in pence"]
    number = re.search(r"approve (\d+)", service("decide", "LONDON", "set-price", *terms, "--author=operator").out)[1]
    assert service.status("LONDON")["state"] == "held"
    service("approve", number, "--author=approver")
    service.until("LONDON", state="published", publication=2)
    assert service.levels("LONDON")[DAYS[2]] == "102.00"

    service.load(prices=prices("LONDON", [105, 106, 107, 108, 109], [101, 100, 101, 100, 101], DAYS[3:]))
    service("run", "LONDON", "--wait")
    before = now().isoformat()
    service.load(prices=prices("LONDON", [100, 102.4]))
    service("run", "LONDON", "--wait")

    [notice] = eventually(lambda: service.notices("restated", "LONDON"))
    assert "GB0002634946" in notice
    assert f"LONDON_A close on {DAYS[1]}, 102 → 102.4, delivery" in notice
    assert f"{DAYS[1]},level,101.00,101.20" in notice
    assert service.levels("LONDON", f"--known-at={before}")[DAYS[1]] == "101.00"
    assert service.levels("LONDON")[DAYS[1]] == "101.20"

    assert "4 of 4 publications" in service("verify", "LONDON").out
    replace_in_levels(service, '"101.20"', '"101.27"')
    try:
        failed = service("verify", "LONDON", status=1)
    finally:
        replace_in_levels(service, '"101.27"', '"101.20"')  # other tests share the service
    assert f"level of {DAYS[1]} is stored as 101.27, but the records give 101.20" in failed.out
