"""Notices to a webhook, and how a channel's items wait their turn."""

import hmac
import json
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest

from models.database import now
from tasks.outbound.delivering import deliver
from tasks.outbound.outbox import retry_now
from tests.harness.in_process import deliver_due
from tests.harness.servers.web import Web
from tests.harness.service import Desk
from tests.tasks.outbound.channels.sending import tell


def hooked(folder, web, database_url=None, **settings):
    return Desk(
        folder, database_url, webhooks={"a": {"url": web.url, "secret": "key", "roles": ["operator"]}}, **settings
    )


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
