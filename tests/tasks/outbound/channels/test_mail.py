"""Notices by e-mail."""

from datetime import date

import pytest
from sqlalchemy import update

from models.database import now
from models.outbox import OutboxItem
from models.publications import PublishedFile
from tests.harness.in_process import deliver_due, rows_of
from tests.harness.servers.base import PASSWORD
from tests.harness.servers.smtp import Smtp
from tests.harness.service import Desk
from tests.tasks.outbound.channels.sending import publish, tell, unsent

OPERATOR, APPROVER, FIRST, SECOND = (f"{name}@example.com" for name in ("operator", "approver", "first", "second"))
AUDIENCE = {
    "roles": {"operator": [OPERATOR], "approver": [APPROVER], "risk": ["risk@example.com"]},
    "subscribers": {"some": {"products": ["EQ_*"], "addresses": [FIRST, SECOND]}},
}


def test_each_notice_goes_to_its_own_audience(tmp_path):
    with Smtp() as smtp:
        desk = Desk(tmp_path, mail=smtp.settings, **AUDIENCE)
        for kind in ("held", "approval", "restated", "rebalance", "of a new kind"):
            tell(desk, kind)
        tell(desk, "rebalance", "BOND")
        tell(desk, "report", roles=("risk",), addresses=("owner@example.com",))
        deliver_due(desk)
    assert smtp.subjects(OPERATOR) == ["held EQ_1", "restated EQ_1", "of a new kind EQ_1"]
    assert smtp.subjects(APPROVER) == ["approval EQ_1"]
    assert smtp.subjects(FIRST) == smtp.subjects(SECOND) == ["restated EQ_1", "rebalance EQ_1"]
    assert smtp.subjects("risk@example.com") == smtp.subjects("owner@example.com") == ["report EQ_1"]
    assert [to for to, message in smtp.received if SECOND in str(message)] == [[SECOND]] * 2
    assert [file.read_text() for file in tmp_path.glob("notices/*")] == ["rebalance BOND\n\nGröße\n"]


@pytest.mark.parametrize("security", ["starttls", "ssl"])
def test_mail_is_encrypted_and_logs_in(tmp_path, security):
    with Smtp(security, tmp_path) as smtp:
        untrusting = {name: value for name, value in smtp.settings.items() if name != "ca_file"}
        assert "certificate" in Desk(tmp_path, mail=untrusting)("notices", "--test", FIRST, status=1).out
        said = Desk(tmp_path, mail=smtp.settings | {"password": "wrong"})("notices", "--retry").out
        assert "535" in said and not smtp.received
        assert "sent 20" in Desk(tmp_path, mail=smtp.settings)("notices", "--retry").out
    assert smtp.subjects(FIRST) == ["A test of Closemark's notices"]


def test_mail_is_not_sent_in_the_clear_where_starttls_is_missing(tmp_path):
    with Smtp() as smtp:
        desk = Desk(tmp_path, mail=smtp.settings | {"security": "starttls", "user": "desk", "password": PASSWORD})
        assert "STARTTLS" in desk("notices", "--test", FIRST, status=1).out
    assert smtp.received == []


@pytest.mark.both_databases
def test_an_outage_loses_no_mail_and_a_bad_address_blocks_no_other(tmp_path, database_url):
    with Smtp() as smtp:
        desk = Desk(tmp_path, database_url, mail=smtp.settings, **AUDIENCE)
        smtp.stop()
        tell(desk, "rebalance")
        tell(desk, "held")
        deliver_due(desk)
        assert [item.attempts for item in unsent(desk)] == [1, 0, 0]  # the dead server is not tried for each
        assert desk("notices", "--unsent").out.count("refused") == 3
        smtp.start()
        smtp.unknown.add(SECOND)
        desk("notices", "--retry")
        assert [(item.recipient, item.error) for item in unsent(desk)] == [
            (SECOND, "the server answered 550 no such user")
        ]
        for _ in range(4):
            desk("notices", "--retry")
        smtp.unknown.clear()
        desk("notices", "--retry")
        deliver_due(desk)
    assert smtp.subjects(FIRST) == smtp.subjects(SECOND) == ["rebalance EQ_1"]
    assert smtp.subjects(OPERATOR) == ["held EQ_1", f"{SECOND} refuses what is sent"]
    assert unsent(desk) == []


def test_users_text_stays_text_and_a_repeat_has_the_same_message_id(tmp_path):
    with Smtp() as smtp:
        desk = Desk(tmp_path, mail=smtp.settings, **AUDIENCE)
        tell(desk, "held", subject="Zürich\r\nBcc: other@example.com =?utf-8?q?=0A?=")
        tell(desk, "report", "../up", addresses=("one@example.com\nBcc: other@example.com",))
        deliver_due(desk)
        with desk.database.writing() as session:  # as after a crash between sending and recording it
            session.exec(update(OutboxItem).values(due_at=now(), sent_at=None))
        deliver_due(desk)
    (to, first), (_, second) = smtp.received
    assert (to, first["Bcc"], first.get_content().strip()) == ([OPERATOR], None, "Größe")
    assert first["Subject"] == "Zürich Bcc: other@example.com = ?utf-8?q?=0A?="
    assert first["Message-ID"] == second["Message-ID"]
    assert len(list(tmp_path.glob("notices/*-report-.._up.txt"))) == 1


def test_attachments_reach_subscribers_only_if_unrestricted(tmp_path):
    with Smtp() as smtp:
        desk = Desk(tmp_path, mail=smtp.settings, **AUDIENCE)
        publish(desk, [100, 102], "EQ_1")
        public, secret = [file for file in rows_of(desk, PublishedFile) if file.day == date(2024, 3, 5)][:2]
        with desk.database.writing() as session:
            session.exec(update(PublishedFile).where(PublishedFile.name == secret.name).values(restricted=True))
        for kind in ("published", "report"):
            tell(desk, kind, attach=(1, public.day, (public.name, secret.name)))
        deliver_due(desk)
    got = {
        to[0]: {one.get_filename(): one.get_payload(decode=True) for one in m.iter_attachments()}
        for to, m in smtp.received
    }
    assert got[FIRST] == {public.name: public.content}
    assert got[OPERATOR] == {public.name: public.content, secret.name: secret.content}
