"""`closemark notices`."""

from collections.abc import Sequence
from typing import Annotated

import typer

from closemark.errors import ClosemarkError, suggestion
from desk.cli.arguments import Home
from desk.moments import shown_moment
from desk.terminal import say, say_table
from models.connections import ROLES, is_address
from models.database import now
from models.outbox import Notice, OutboxItem, channel_errors, latest_items, notice_number
from models.workspace import Workspace
from tasks.outbound.delivering import deliver
from tasks.outbound.notices import News, raise_notice
from tasks.outbound.outbox import retry_now


def notices(
    number: Annotated[int | None, typer.Argument(metavar="[NOTICE]", help="Print this one in full.")] = None,
    product: Annotated[str | None, typer.Option(metavar="ID", help="Only this product's.")] = None,
    unsent: Annotated[bool, typer.Option("--unsent", help="Only what has not gone yet.")] = False,
    limit: Annotated[int, typer.Option(min=1, max=100_000, help="How many of the latest to list.")] = 50,
    retry: Annotated[bool, typer.Option("--retry", help="Try all that has failed again, now.")] = False,
    test: Annotated[str | None, typer.Option(metavar="ROLE_OR_ADDRESS", help="Send a test notice now.")] = None,
    home: Home = None,
) -> None:
    """List notices and published files on their way out, with their state and errors."""
    workspace = Workspace.open(home)
    if test:
        number = _raise_test(workspace, test)
    notice = None if number is None else min(abs(number), 2**31 - 1)
    with workspace.database.reading() as session:
        tried = [item for item, _ in latest_items(session, limit, product, notice, unsent=unsent)] if test else []
    # Straight from here, so that it works with no service running. One that is running may be quicker.
    for item in [*tried, *(retry_now(workspace) if retry else ())]:
        deliver(workspace, item.id or 0)
    with workspace.database.reading() as session:
        rows = latest_items(session, limit, product, notice, unsent=unsent)[::-1]
        errors = channel_errors(session)
    if number is not None and not rows:
        raise ClosemarkError(f"There is no such notice {number}. `closemark notices` lists them.")
    if number is not None:
        say(f"{rows[0][1].subject}\n\n{rows[0][1].text}\n")
    _say_items(rows, errors)
    if test and any(item.error for item, _ in rows):
        raise typer.Exit(1)


def _raise_test(workspace: Workspace, whom: str) -> int | None:
    settings = workspace.settings
    roles = {*ROLES, *settings.roles, *(role for hook in settings.webhooks.values() for role in hook.roles)}
    if whom not in roles and not is_address(whom):
        raise ClosemarkError(f'"{whom}" is no role and no e-mail address. {suggestion(whom, sorted(roles))}')
    told = ((whom,), ()) if whom in roles else ((), (whom,))
    text = f"This notice to {whom} was sent as a test. Nothing needs doing."
    news = News(f"test {now()}", "test", None, "A test of Closemark's notices", text, {}, None, *told)
    with workspace.database.writing() as session:
        raise_notice(session, workspace, news)
        return notice_number(session, news.key)


def _say_items(rows: Sequence[tuple[OutboxItem, Notice | None]], errors: dict[str, str]) -> None:
    if not rows:
        say("There is nothing to list.")
        return
    say_table(
        ["notice", "created", "kind", "about", "to", "state", "error"],
        (
            [
                *(item.notice, shown_moment(item.created_at), notice.kind if notice else "files"),
                notice.subject if notice else f"{item.product}, publication {item.publication}",
                *(item.recipient or item.channel, _state(item)),
                item.error or (errors.get(item.channel) if item.in_line else ""),
            ]
            for item, notice in rows
        ),
    )


def _state(item: OutboxItem) -> str:
    if item.sent_at:
        return f"sent {shown_moment(item.sent_at)}"
    if item.error:
        return f"failed {item.attempts}×, again {shown_moment(item.due_at)}"
    return "in line" if item.in_line else f"due {shown_moment(item.due_at)}"
