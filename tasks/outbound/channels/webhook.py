"""Notices as signed JSON requests."""

import base64
import hmac
import json
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from models.connections import Webhook
from models.outbox import OutboxItem
from models.workspace import Workspace
from tasks.connections.secrets import revealed, revealed_address
from tasks.connections.web import require_success, web_client
from tasks.outbound.channels.letters import Letter, letter_of


@contextmanager
def sender(workspace: Workspace, hook: Webhook, proceed: Callable[[], None]) -> Iterator[Callable[[OutboxItem], None]]:
    address, secret = revealed_address(hook.address), revealed(hook.secret).encode()

    def send(item: OutboxItem) -> None:
        letter = letter_of(workspace, item)
        body, timestamp = _body(letter), str(int(time.time()))
        signature = hmac.new(secret, f"{timestamp}.".encode() + body, "sha256").hexdigest()
        headers = {
            "Content-Type": "application/json",
            "Closemark-Id": letter.id,
            "Closemark-Timestamp": timestamp,
            "Closemark-Signature": f"sha256={signature}",
        }
        proceed()
        with client.stream("POST", address, content=body, headers=headers) as response:  # only its status counts
            require_success(response)

    with web_client(hook, workspace.home) as client:
        yield send


def _body(letter: Letter) -> bytes:
    notice = letter.notice
    fields = {
        "id": letter.id,
        "kind": notice.kind,
        "product": notice.product,
        "created_at": notice.created_at.isoformat(),
        "subject": notice.subject,
        "text": notice.text,
        "facts": notice.facts,
        "attachments": {name: base64.b64encode(content).decode() for name, content in letter.attachments.items()},
    }
    return json.dumps(fields).encode()
