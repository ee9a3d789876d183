"""From a corrected file to those who must get the new report."""

import io
from datetime import timedelta

import openpyxl
import pypdf
import pytest

from models.database import now
from tests.harness.in_process import InlineDesk
from tests.harness.servers.smtp import Smtp
from tests.tasks.composites.firm import apply, load, report, table

SCHEDULE = '[schedule]\ntime = "09:00"\ntimezone = "UTC"\n'
ROLES = {role: [f"{role}@example.com"] for role in ("ceo", "risk", "compliance", "asset_owner", "verifier")}


@pytest.mark.both_databases
def test_a_material_error_goes_from_the_corrected_file_to_everyone_who_got_the_wrong_report(tmp_path, database_url):
    with Smtp() as mail:
        correct_a_material_error(InlineDesk(tmp_path, database_url, mail=mail.settings, roles=ROLES), mail)


def correct_a_material_error(desk, mail):
    load(desk, values={"2021-12-31": 1_020_000})
    apply(desk, rules=f"end_date = 2022-06-30\n{SCHEDULE}")
    desk.until("C", state="published", publication=1)
    long_ago = (now() - timedelta(days=100)).date()
    for name, *options in (
        ("Pension fund", "--role=client", "--email=fund@example.com"),
        ("Foundation", "--role=prospect"),
        ("Verifier", "--role=verifier", "--email=audit@example.com"),
        ("Lapsed", "--role=prospect", "--email=lapsed@example.com", f"--since={long_ago}"),
        ("Never had one", "--role=client", "--email=never@example.com"),
    ):
        desk("gips", "recipient", name, "--composite=C", *options)
    desk("gips", "send", "C", "Pension fund", "Verifier", "Lapsed")
    desk("gips", "handed", "C", "Foundation", "--means=by post")
    before = now()

    desk.write("valuations.csv", "date,account,value\n2021-12-31,C_A,1000000\n").replace(
        desk.home / "inbox/valuations.csv"
    )

    desk.until("C", state="published", publication=2)
    assert all("queued" not in row for row in table(desk, "log"))
    assert table(desk, "owed") == [
        "C 1 Pension fund client 1 sent version 2, e-mail to fund@example.com",
        "C 1 Verifier verifier 1 sent version 2, e-mail to audit@example.com",
        "C 1 Foundation prospect 1 owed has no e-mail address",
    ]
    wrong, corrected = (message for to, message in mail.received if to == ["fund@example.com"])
    assert corrected["Subject"] == "Corrected report of C through 2022-06-30"
    assert "the gross return from 2.00% to 0.00%" in pdf_text(corrected)
    assert "corrected" not in pdf_text(wrong)
    assert (len(mail.subjects("lapsed@example.com")), mail.subjects("never@example.com")) == (1, [])
    assert all("Error in C, graded material" in mail.subjects(one) for (one,) in ROLES.values())

    desk("gips", "handed", "C", "Foundation", "--means=by post")
    assert table(desk, "owed")[2] == "C 1 Foundation prospect 1 given version 2, by post"
    assert "A material error" not in report(desk, f"--known-at={before.isoformat()}")
    standing = desk.home / "published/C/2022-06-30/report.html"
    assert standing.read_text() == report(desk)
    desk("gips", "export", "C", "--out", desk.home / "verifier.xlsx")
    assert "C (C) through 2022-06-30" in openpyxl.load_workbook(desk.home / "verifier.xlsx")["About"]["A1"].value


def pdf_text(message):
    (pdf,) = (part.get_content() for part in message.iter_attachments() if part.get_filename().endswith(".pdf"))
    return " ".join(" ".join(page.extract_text() for page in pypdf.PdfReader(io.BytesIO(pdf)).pages).split())
