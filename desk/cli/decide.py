"""`decide`, `approve`, `reject`, `withdraw` and `decisions`."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from closemark.decisions import DECISION_KINDS, ON_A_RESTATEMENT
from closemark.errors import ClosemarkError
from desk.cli.arguments import Author, Home, author_or_login
from desk.decision_terms import typed_terms
from desk.moments import shown_moment
from desk.terminal import say, say_table
from models.decisions import Recorded, recorded_decisions
from models.products import product_named
from models.workspace import Workspace
from tasks.governance import deciding

Number = Annotated[int, typer.Argument(help="The decision's number.")]
Reason = Annotated[str, typer.Option(help="Why. It is kept for good.")]
Entry = Annotated[
    int | None,
    typer.Option(metavar="N", help="Its latest entry in the log, as you saw it. Refused if it has a later one by now."),
]


def _term(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel="Its terms")


def _kinds() -> str:
    lines = (
        f"{name}: {kind.does}" + "".join(f" --{field.replace('_', '-')}" for field in kind.needs)
        for name, kind in DECISION_KINDS.items()
        if name not in ("approve-amendment", "revert")
    )
    return "\n\n".join(lines)


def decide(
    product: Annotated[str, typer.Argument(metavar="ID", help="The product; * for all, in a decision about data.")],
    kind: Annotated[str, typer.Argument(help=_kinds())],
    reason: Reason,
    date: Annotated[str | None, _term("DATE", "The effective date. A decision on a restatement needs none.")] = None,
    id: Annotated[str | None, _term("ID", "The instrument, account, rate or FX pair (EUR/USD).")] = None,
    value: Annotated[str | None, _term("NUMBER", "A price, a rate in per cent, or a fraction.")] = None,
    other_id: Annotated[str | None, _term("ID", "The substitute, successor rate, or currency of the cross.")] = None,
    spread: Annotated[str | None, _term("8.5bp", "Added to the successor rate.")] = None,
    until: Annotated[str | None, _term("DATE", "The last day that it covers.")] = None,
    to: Annotated[str | None, _term("DATE", "The new day of an event or a rebalance.")] = None,
    data: Annotated[str | None, _term("KIND", "The kind of input to disregard: prices, fx, actions, ...")] = None,
    type: Annotated[str | None, _term("TYPE", "The action's or event's type, where the day has several.")] = None,
    finding: Annotated[str | None, _term("KIND", "The kind of finding to accept.")] = None,
    weights: Annotated[str | None, _term("A=60%,B=40%", "The new weights.")] = None,
    windows: Annotated[str | None, _term("20,60", "Periods; or lambda:initial, such as 0.94:10%.")] = None,
    grade: Annotated[str | None, _term("GRADE", '"not material" or "material".')] = None,
    note: Annotated[str | None, _term("TEXT", "For those who receive the figures.")] = None,
    fingerprint: Annotated[
        str | None, _term("HASH", "The restatement that you looked at. Refused if another waits by now.")
    ] = None,
    author: Author = None,
    home: Home = None,
) -> None:
    """Record a decision. It is an input like a price, and resumes the run that waited for it."""
    workspace = Workspace.open(home)
    terms = {"date": date, "id": id, "value": value, "other_id": other_id, "spread": spread, "until": until, "to": to}
    terms |= {"data": data, "type": type, "finding": finding, "weights": weights, "windows": windows}
    terms |= {"grade": grade, "note": note, "kind": kind, "product": None if product == "*" else product}
    decision = deciding.decision_from(typed_terms(terms) | {"author": author_or_login(author), "reason": reason})
    if fingerprint and kind not in ON_A_RESTATEMENT:
        raise ClosemarkError(f"--fingerprint names a restatement, so {kind} takes none.")
    _report(workspace.database.transact(lambda session: deciding.decide(session, workspace, decision, fingerprint)))


def _report(recorded: Recorded) -> None:
    number = recorded.decision.number
    if recorded.awaits_approval:
        what = "The withdrawal of decision" if recorded.withdrawer else "Decision"
        say(f"{what} {number} awaits a second person: closemark approve {number}")
    else:
        say(f"Decision {number} is {recorded.state}.")


def _answer(
    answer: Callable[..., Recorded], number: int, reason: str, entry: int | None, author: str | None, home: Path | None
) -> None:
    workspace, name = Workspace.open(home), author_or_login(author)
    _report(workspace.database.transact(lambda session: answer(session, workspace, number, name, reason, entry)))


def approve(
    number: Number,
    reason: Annotated[str, typer.Option(help="A remark.")] = "",
    entry: Entry = None,
    author: Author = None,
    home: Home = None,
) -> None:
    """Approve somebody else's decision or amendment."""
    _answer(deciding.approve, number, reason, entry, author, home)


def reject(number: Number, reason: Reason, entry: Entry = None, author: Author = None, home: Home = None) -> None:
    """Turn down a decision that awaits approval."""
    _answer(deciding.reject, number, reason, entry, author, home)


def withdraw(number: Number, reason: Reason, entry: Entry = None, author: Author = None, home: Home = None) -> None:
    """Take a decision out of force, or take back your own pending one. It stays on record."""
    _answer(deciding.withdraw, number, reason, entry, author, home)


def decisions(
    product: Annotated[
        str | None, typer.Argument(metavar="[ID]", help="Only those that hold for this product.")
    ] = None,
    home: Home = None,
) -> None:
    """List the decisions."""
    with Workspace.open(home).database.reading() as session:
        wanted = product and product_named(session, product).id
        log = [
            one for one in recorded_decisions(session).values() if not wanted or one.decision.product in (None, wanted)
        ]
    if not log:
        say("No decision has been taken.")
        return
    header = "number", "state", "product", "kind", "date", "terms", "author", "approver", "taken", "entry", "reason"
    say_table(header, map(_row, log))


def _row(recorded: Recorded) -> tuple[object, ...]:
    one = recorded.decision
    what = one.product or "*", one.kind, one.date, one.terms
    when = shown_moment(one.made_at), recorded.last_entry
    return one.number, recorded.state, *what, one.author, one.approver, *when, one.reason
