"""Sending a channel's queued items. One process at a time does it, over one connection.

So nothing is sent twice or out of order, and a dead server ties up one process, however much waits for it.
"""

import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import partial
from importlib import import_module

from pydantic import BaseModel
from sqlalchemy import update
from sqlmodel import Session, col, select

from models.database import after_commit, now
from models.outbox import ChannelState, OutboxItem
from models.workspace import Workspace
from tasks.connections.claims import claim, is_free, locked, require_claim
from tasks.connections.failures import RefusedError, TransferError
from tasks.connections.secrets import redacting_errors
from tasks.leases import lease_kept
from tasks.outbound.audiences import DESTINATION, MAIL
from tasks.outbound.notices import News, raise_notice
from tasks.outbound.outbox import next_try, record_try, send_item

TURN_SECONDS = 10
"""After this long a process lets go of a channel, so that the others get their turn."""
FAILURES_BEFORE_ALERT = 4


def send_queued(workspace: Workspace, channel: str) -> str:
    """Send what is due through a channel, unless another process has claimed it. Returns a summary."""
    own = workspace.database.transact(partial(_enqueue_and_claim, workspace, channel), durable=False)
    if own is None:
        return f"in line for {channel}"
    error, sent = "", 0
    try:
        with lease_kept(workspace, own):
            error, sent = _send_all(workspace, own)
    finally:
        workspace.database.transact(partial(_release, workspace, own, error, sent))
    return f"will try {channel} again: {error}" if error else f"sent {sent} to {channel}"


def _enqueue_and_claim(workspace: Workspace, channel: str, session: Session) -> ChannelState | None:
    """Queue the due items, and claim the channel if it is free. If its holder dies, they fall due again."""
    state = locked(session, ChannelState, channel)
    if free := is_free(state):
        claim(workspace, state)
    due = update(OutboxItem).where(col(OutboxItem.channel) == channel, col(OutboxItem.due_at) <= now())
    session.connection().execute(due.values(in_line=True, due_at=state.lease_until))
    return state if free else None


def _first_in_line(session: Session, channel: str) -> OutboxItem | None:
    """The channel's next item. One that has failed goes behind those that have not, and so blocks none."""
    query = select(OutboxItem).where(col(OutboxItem.due_at).is_not(None), OutboxItem.channel == channel)
    query = query.where(col(OutboxItem.in_line)).order_by(col(OutboxItem.attempts), col(OutboxItem.id))
    return session.exec(query.limit(1)).first()


def _next_item(workspace: Workspace, own: ChannelState) -> OutboxItem | None:
    with workspace.database.writing(durable=False) as session:
        if locked(session, ChannelState, own.name).claim != own.claim:
            return None
        if item := _first_in_line(session, own.name):
            item.attempts += 1
        return item


def _send_all(workspace: Workspace, own: ChannelState) -> tuple[str, int]:
    """The channel's failure, if any, and the number of items that went. A refusal concerns only its own item."""
    item, sent, deadline = _next_item(workspace, own), 0, time.monotonic() + TURN_SECONDS
    if item is None:
        return "", 0
    try:
        settings = _settings_of(workspace, own.name)
        with redacting_errors(settings), _sender(workspace, settings, own) as send:
            while item:
                try:
                    with redacting_errors(settings):
                        send(item)
                    record_try(workspace, item, "")
                    sent += 1
                except RefusedError as refusal:
                    _record_refusal(workspace, item, str(refusal))
                item = _next_item(workspace, own) if time.monotonic() < deadline else None
    except TransferError as error:
        if item:
            record_try(workspace, item, str(error))
            return str(error), sent
    return "", sent


def _record_refusal(workspace: Workspace, item: OutboxItem, error: str) -> None:
    """Record a refused item. Alert once for an address and monthly for a channel: the alert may be refused too."""
    record_try(workspace, item, error)
    if item.attempts == FAILURES_BEFORE_ALERT:
        whom = item.recipient or item.channel
        text = f"What is sent to {whom} is refused: {error}.\n\nIt is tried on. `closemark notices --unsent` lists it."
        key = f"outage {whom} refuses" + ("" if item.recipient else f" {item.created_at:%Y-%m}")
        news = News(
            key, "outage", None, f"{whom} refuses what is sent", text, {"channel": item.channel, "error": error}
        )
        workspace.database.transact(lambda session: raise_notice(session, workspace, news))


def _settings_of(workspace: Workspace, channel: str) -> BaseModel:
    settings, (kind, _, name) = workspace.settings, channel.partition(" ")
    named = settings.destinations if kind == DESTINATION else settings.webhooks
    found = settings.mail if kind == MAIL else named.get(name)
    if found is None:
        raise TransferError("it is not in the settings with which the service was started")
    return found


def _sender(
    workspace: Workspace, settings: BaseModel, own: ChannelState
) -> AbstractContextManager[Callable[[OutboxItem], None]]:
    """Connect through the module for this kind of channel. It checks the claim, by `proceed`, before each send."""
    kind, proceed = own.name.partition(" ")[0], partial(require_claim, workspace, own)
    return import_module(f"tasks.outbound.channels.{kind}").sender(workspace, settings, proceed)


def _release(workspace: Workspace, own: ChannelState, error: str, sent: int, session: Session) -> None:
    state = locked(session, ChannelState, own.name)
    if state.claim != own.claim:
        return
    state.claim = state.lease_until = None
    if sent:
        state.failures, state.down_since, state.error = 0, None, ""
    if error:
        state.failures, state.down_since, state.error = state.failures + 1, state.down_since or now(), error
        state.lease_until = next_try(state.failures)
        if state.failures == FAILURES_BEFORE_ALERT:
            raise_notice(session, workspace, _outage(state))
    if first := _first_in_line(session, own.name):
        first.due_at = state.lease_until or now()
        if not error:
            after_commit(session, partial(send_item, workspace, first))


def _outage(state: ChannelState) -> News:
    text = (
        f"Nothing could be sent through {state.name} since {state.down_since:%Y-%m-%d %H:%M} UTC: {state.error}.\n\n"
        "All of it is kept, and goes once the channel works. `closemark notices --unsent` lists it."
    )
    key, facts = f"outage {state.name} {state.down_since}", {"channel": state.name, "error": state.error}
    return News(key, "outage", None, f"The channel {state.name} is down", text, facts)
