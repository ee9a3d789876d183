"""Recipients, the log, and the yearly duties, at moments of the tests' choosing."""

from datetime import date, timedelta

import pytest

from models.database import now
from models.distribution import Handover, Recipient
from models.outbox import Notice
from scheduler.reminders import remind
from tests.harness.clock import utc
from tests.harness.in_process import deliver_due, rows_of
from tests.harness.servers.smtp import Smtp
from tests.harness.service import Desk
from tests.tasks.composites.firm import load, published, run, table


def reminded(desk, moment, about):
    remind(desk.workspace, moment)
    return [notice.subject for notice in rows_of(desk, Notice) if notice.key.startswith(about)]


@pytest.mark.parametrize(
    ("role", "asked", "day", "standing"),
    [
        ("prospect", "2024-03-15", "2024-06-14", "current"),
        ("prospect", "2024-03-15", "2024-06-15", "lapsed"),
        ("prospect", "2023-11-30", "2024-02-29", "lapsed"),
        ("client", "2024-03-15", "2030-01-01", "current"),
    ],
)
def test_a_prospect_lapses_three_months_after_asking(role, asked, day, standing):
    assert Recipient(role=role, since=date.fromisoformat(asked)).standing_on(date.fromisoformat(day)) == standing


@pytest.mark.both_databases
def test_a_current_prospect_without_a_report_is_flagged_once(desk):
    published(desk)
    desk("gips", "recipient", "Old", "--role=prospect", "--composite=C", "--since=2024-03-15")
    desk("gips", "recipient", "New", "--role=prospect", "--composite=C")
    assert [row.endswith("no report of C") for row in table(desk, "recipients")] == [False, True]
    assert reminded(desk, now() + timedelta(days=93), "prospect") == []
    assert (
        reminded(desk, now(), "prospect") == reminded(desk, now(), "prospect") == ["A prospect has had no report of C"]
    )

    desk("gips", "handed", "C", "new", "--means=at a meeting")
    desk("gips", "recipient", "Old", "--role=client")
    assert [row.split()[1:3] for row in table(desk, "recipients")] == [["client", "current"], ["prospect", "current"]]
    assert "no report" not in desk("gips", "recipients").out


@pytest.mark.both_databases
def test_the_yearly_duties_come_up_until_they_are_confirmed(desk):
    year = now().year
    assert reminded(desk, utc(f"{year}-07-01 08:00"), "duty") == []  # no report, no duty
    published(desk)
    counts = [len(reminded(desk, utc(f"{year}-{day} 08:00"), "duty notif")) for day in ("04-30", "05-01", "06-15")]
    assert counts == [0, 1, 1]
    assert reminded(desk, utc(f"{year}-06-30 08:00"), "duty notif")[-1].endswith(f"due by {year}-06-30")
    assert reminded(desk, utc(f"{year}-07-01 08:00"), "duty notif")[-1].endswith(f"overdue since {year}-06-30")

    desk("gips", "confirm", "independence", "--note=Letter 7", "--author=compliance")

    assert len(reminded(desk, utc(f"{year}-12-31 08:00"), "duty indep")) == 1
    assert len(reminded(desk, utc(f"{year + 1}-01-01 08:00"), "duty indep")) == 2
    assert table(desk, "duties")[1] == f"independence {year} {year}-12-31 confirmed {now().date()} compliance Letter 7"


def test_a_corrected_report_that_the_mail_server_refuses_stays_owed(tmp_path):
    with Smtp() as mail:
        desk = Desk(tmp_path, mail=mail.settings)
        published(desk, values={"2022-06-30": 1_050_000})
        desk("gips", "recipient", "Client", "--role=client", "--composite=C", "--email=gone@example.com")
        desk("gips", "send", "C", "--all")
        deliver_due(desk)
        mail.unknown.add("gone@example.com")
        load(desk)
        run(desk)
        deliver_due(desk)
        run(desk)
    assert [" sent " in row for row in table(desk, "log")] == [True, False]
    assert table(desk, "owed")[0].startswith("C 1 Client client 1 owed")
    desk.down()


@pytest.mark.both_databases
def test_bad_input_is_refused_and_nothing_is_logged(desk):
    published(desk)
    desk("gips", "recipient", "Client", "--role=client", "--composite=C", "--email=client@example.com")
    for *command, words in (
        ("send", "C", "Client", "has no [mail]"),
        ("send", "C", "Cleint", "Client"),
        ("send", "C", "or give --all"),
        ("recipient", "X", "--composite=C", "--role"),
        ("recipient", "X", "--role=prospect", "--composite"),
        ("recipient", "X", "--role=verifier", "--email=a@b.c\nBcc: d@e.f", "no e-mail address"),
        ("recipient", "X", "--role=verifier", "--composite=D", 'no product "D"'),
        ("handed", "C", "Client", "--means=post", "--version=2", "no version 2"),
        ("handed", "C", "Client", "--means=post", "--at=2020-01-01", "first published"),
        ("handed", "C", "Client", "--means=post", "--at=2199-01-01", "in the future"),
        ("error", "C", "--year=2022", "--grade=big", "--reason=x", "is no grade"),
        ("confirm", "audit", "is no duty"),
        ("report", "C", f"--out={desk.home}/closemark.toml", "cannot be written"),
    ):
        assert words in desk("gips", *command, status=1).err
    assert (rows_of(desk, Handover), len(rows_of(desk, Recipient))) == ([], 1)
