import hmac
import json
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import date, timedelta

import pytest
from sqlalchemy import update

from models.database import now
from models.outbox import ChannelState, Notice, OutboxItem
from models.publications import PublishedFile
from tasks.connections.stores import StorageFolder
from tasks.outbound.delivering import deliver
from tasks.outbound.notices import News, raise_notice
from tasks.outbound.outbox import retry_now
from tests.harness.baskets import basket, prices
from tests.harness.in_process import deliver_due, rows_of, work_off
from tests.harness.servers import PASSWORD, STORES, Folder, Sftp, Smtp, Web, contents_of
from tests.harness.service import Desk
from tests.tasks.composites import firm

OPERATOR, APPROVER, FIRST, SECOND = (f"{name}@example.com" for name in ("operator", "approver", "first", "second"))
AUDIENCE = {
    "roles": {"operator": [OPERATOR], "approver": [APPROVER], "risk": ["risk@example.com"]},
    "subscribers": {"some": {"products": ["EQ_*"], "addresses": [FIRST, SECOND]}},
}


def tell(desk, kind, product="EQ_1", subject=None, **more):
    with desk.database.writing() as session:
        news = News(f"{kind} {product} {subject}", kind, product, subject or f"{kind} {product}", "Größe", **more)
        raise_notice(session, desk.workspace, news)


def publish(desk, closes, name="P"):
    desk.apply(basket(name))
    desk.load(prices=prices(name, closes))
    desk("run", name)
    work_off(desk)


def unsent(desk):
    return [item for item in rows_of(desk, OutboxItem) if not item.sent_at]


def hooked(folder, web, database_url=None, **settings):
    return Desk(
        folder, database_url, webhooks={"a": {"url": web.url, "secret": "key", "roles": ["operator"]}}, **settings
    )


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


def test_a_webhook_is_signed_and_keeps_its_id_through_an_outage(tmp_path):
    with Web() as web:
        desk = hooked(tmp_path, web)
        tell(desk, "held", facts={"run": 7})
        tell(desk, "rebalance")
        web.statuses = [503]
        deliver_due(desk)
        web.stop()
        for _ in range(4):
            desk("notices", "--retry")
        web.start()
        desk("notices", "--retry")
    sent = [json.loads(body) for _, body in web.posts]
    assert sorted(one["subject"] for one in sent) == ["The channel webhook a is down", "held EQ_1", "held EQ_1"]
    assert len({one["id"] for one in sent if one["facts"] == {"run": 7}}) == 1
    for (headers, body), one in zip(web.posts, sent, strict=True):
        expected = hmac.new(b"key", headers["Closemark-Timestamp"].encode() + b"." + body, "sha256").hexdigest()
        assert (headers["Closemark-Signature"], headers["Closemark-Id"]) == (f"sha256={expected}", one["id"])


@pytest.mark.both_databases
def test_a_send_that_outlasts_the_lease_goes_once_and_holds_up_no_other_process(tmp_path, database_url):
    arrived, release = threading.Event(), threading.Event()
    with Web() as web, ThreadPoolExecutor(1) as pool:
        web.before = lambda request: (arrived.set(), release.wait(30))
        desk = hooked(tmp_path, web, database_url, lease_seconds=1)
        tell(desk, "held")
        slow = pool.submit(deliver, desk.workspace, 1)
        assert arrived.wait(30)
        time.sleep(1.3)
        tell(desk, "late")
        assert deliver_due(desk) == ["in line for webhook a", "nothing to do"]
        release.set()
        assert slow.result() == "sent 2 to webhook a"
    assert [json.loads(body)["kind"] for _, body in web.posts] == ["held", "late"]


def test_a_notice_waits_for_its_time_whatever_else_is_sent_or_retried(tmp_path):
    with Web() as web:
        desk = hooked(tmp_path, web)
        tell(desk, "reminder", not_before=now() + timedelta(hours=1))
        tell(desk, "held")
        assert retry_now(desk.workspace) == []
        deliver_due(desk)
    assert [json.loads(body)["kind"] for _, body in web.posts] == ["held"]


def test_what_waits_for_a_channel_that_left_the_settings_is_kept(tmp_path):
    with Web() as web:
        tell(hooked(tmp_path, web), "held")
        assert "not in the settings" in deliver_due(Desk(tmp_path))[0]
        hooked(tmp_path, web)("notices", "--retry")
    assert len(web.posts) == 1


@pytest.mark.parametrize("kind", STORES)
def test_a_destination_ends_up_like_the_workspace_after_an_outage(tmp_path, kind):
    with STORES[kind](tmp_path / "server") as server:
        desk = Desk(tmp_path / "desk", destinations={"out": server.settings | {"products": ["P"]}})
        publish(desk, [100, 102])
        deliver_due(desk)
        assert server.contents() == contents_of(desk.home / "published")
        server.stop()
        publish(desk, [100, 102, 104])
        assert "will try destination out again" in deliver_due(desk)[1]
        server.start()
        publish(desk, [100, 102, 104, 106])
        deliver_due(desk)
        desk("notices", "--retry")  # the older publication goes last
        expected = contents_of(desk.home / "published")
        publish(desk, [100], "OTHER")
        deliver_due(desk)
        assert server.contents() == expected
    assert b"2024-03-07,103.00" in expected["P/levels.csv"]
    assert unsent(desk) == rows_of(desk, Notice) == []


@pytest.mark.parametrize("posix", [True, False])
def test_files_are_renamed_into_place_with_each_manifest_last(tmp_path, posix):
    with Sftp(tmp_path / "server", posix) as server:
        desk = Desk(tmp_path / "desk", destinations={"out": server.settings})
        for closes in ([100], [100, 102]):
            publish(desk, closes)
            deliver_due(desk)
    assert all(path.endswith(".part") for path in server.opened)
    last_three = ["/files/P/2024-03-05/manifest.json", "/files/P/levels.csv", "/files/P/manifest.json"]
    assert server.renamed[-3:] == last_three
    assert server.contents() == contents_of(desk.home / "published")


def test_a_superseded_report_leaves_a_destination_and_its_owners_files_stay(tmp_path):
    desk = Desk(tmp_path, destinations={"out": {"folder": "out"}})
    firm.published(desk, values={"2022-06-30": 1_005_000})
    deliver_due(desk)
    june = tmp_path / "out/C/2022-06-30"
    assert (june / "report.pdf").exists()
    (june / "theirs.csv").write_text("no file of the product")
    firm.load(desk, last="2022-07-31")
    firm.run(desk)
    deliver_due(desk)
    assert {file.name for file in june.iterdir()} == {"superseded.txt", "manifest.json", "theirs.csv"}


def test_restricted_files_go_only_to_the_entitled(tmp_path):
    desk = Desk(tmp_path, destinations={"open": {"folder": "open"}, "own": {"folder": "own", "entitled": True}})
    publish(desk, [100])
    name = rows_of(desk, PublishedFile)[0].name
    with desk.database.writing() as session:
        session.exec(update(PublishedFile).where(PublishedFile.name == name).values(restricted=True))
    deliver_due(desk)
    public, own = contents_of(tmp_path / "open"), contents_of(tmp_path / "own")
    assert f"P/2024-03-04/{name}" not in public
    assert own.keys() - public.keys() == {f"restricted/P/2024-03-04/{one}" for one in (name, "manifest.json")}


@pytest.mark.both_databases
def test_a_process_that_stood_still_does_not_overwrite_its_successors_files(tmp_path, database_url, monkeypatch):
    with Folder(tmp_path / "server") as server:
        desk = Desk(tmp_path / "desk", database_url, destinations={"out": server.settings})
        publish(desk, [100, 102])

        def stand_still(store, folder):
            monkeypatch.undo()
            with desk.database.writing() as session:
                session.exec(update(ChannelState).values(lease_until=now()))
            publish(desk, [100, 102, 104])
            deliver_due(desk)
            store.make_folder(folder)

        monkeypatch.setattr(StorageFolder, "make_folder", stand_still)
        deliver_due(desk)
        assert b"2024-03-06,102.00" in server.contents()["P/levels.csv"]
        assert server.contents() == contents_of(desk.home / "published")
