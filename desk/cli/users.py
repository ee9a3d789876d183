"""`closemark user` and `closemark token`: who may use the desk and its API."""

import sys
from typing import Annotated

import typer

from closemark.errors import ClosemarkError
from desk.cli.arguments import Author, Home, author_or_login
from desk.moments import shown_moment
from desk.terminal import note, say, say_table
from models.access import all_tokens, all_users
from models.workspace import Workspace
from tasks.access import users

user = typer.Typer(help="Add, list, change and remove the desk's users.", no_args_is_help=True)
token = typer.Typer(help="Add, list and revoke tokens for the HTTP API.", no_args_is_help=True)

Name = Annotated[str, typer.Argument(metavar="NAME", help="Letters, digits and . _ @ -")]
_ROLE = typer.Option("--role", metavar="ROLE", help="viewer, operator or approver.")
Entitled = Annotated[
    list[str] | None,
    typer.Option(metavar="ID", help="A product whose restricted material a viewer gets. Can be repeated."),
]
PasswordStdin = Annotated[
    bool, typer.Option("--password-stdin", help="Read the password from standard input. Default: generate one.")
]


def _password(from_stdin: bool) -> str:
    return sys.stdin.readline().rstrip("\r\n") if from_stdin else users.new_password()


def _hand_over(what: str, secret: str) -> None:
    note(f"{what} It is shown only this once:")
    say(secret)


@user.command("add")
def add_user(
    name: Name,
    role: Annotated[str, _ROLE] = "viewer",
    entitled: Entitled = None,
    password_stdin: PasswordStdin = False,
    author: Author = None,
    home: Home = None,
) -> None:
    """Add a user, and print their password."""
    password = _password(password_stdin)
    with Workspace.open(home).database.writing() as session:
        added = users.add_user(session, name, role, password, entitled or (), author_or_login(author))
    note(f"{added.name} can sign in, with the role {added.role}.")
    if not password_stdin:
        _hand_over("This is the password.", password)


@user.command("list")
def list_users(home: Home = None) -> None:
    """List the users."""
    with Workspace.open(home).database.reading() as session:
        found = all_users(session)
    if not found:
        say(f"There is no user yet. Add one with `closemark user add`, or let the desk add {users.FIRST_USER}.")
        return
    rows = ((one.name, one.role, " ".join(one.entitled), shown_moment(one.created_at)) for one in found)
    say_table(("name", "role", "entitled", "added"), rows)


@user.command("change")
def change_user(
    name: Name,
    role: Annotated[str | None, _ROLE] = None,
    entitled: Entitled = None,
    not_entitled: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="Take an entitlement away. Can be repeated.")
    ] = None,
    author: Author = None,
    home: Home = None,
) -> None:
    """Change a user's role or entitlements. It holds at once, for their tokens too."""
    if not (role or entitled or not_entitled):
        raise ClosemarkError("Say what to change, with --role, --entitled or --not-entitled.")
    with Workspace.open(home).database.writing() as session:
        changed = users.change_user(session, name, role, entitled or (), not_entitled or (), author_or_login(author))
    say(f"{changed.name}: {users.rights_of(changed)}.")


@user.command("password")
def reset_password(name: Name, password_stdin: PasswordStdin = False, author: Author = None, home: Home = None) -> None:
    """Give a user a new password, and sign them out everywhere."""
    workspace, password = Workspace.open(home), _password(password_stdin)
    with workspace.database.writing() as session:
        users.set_password(session, workspace, name, password, author_or_login(author))
    note(f"{name} is signed out everywhere, and has a new password.")
    if not password_stdin:
        _hand_over("This is the password.", password)


@user.command("remove")
def remove_user(name: Name, author: Author = None, home: Home = None) -> None:
    """Remove a user, with their tokens. Their decisions stay on record."""
    workspace = Workspace.open(home)
    with workspace.database.writing() as session:
        users.remove_user(session, workspace, name, author_or_login(author))
    say(f"{name} is removed.")


@token.command("add")
def add_token(
    name: Name,
    owner: Annotated[str, typer.Option("--user", metavar="NAME", help="The user in whose name it acts.")],
    role: Annotated[str, _ROLE] = "viewer",
    entitled: Entitled = None,
    days: Annotated[int | None, typer.Option(min=1, max=36_500, help="It expires after these. Default: never.")] = None,
    author: Author = None,
    home: Home = None,
) -> None:
    """Add a token, and print it."""
    with Workspace.open(home).database.writing() as session:
        secret = users.add_token(session, name, owner, role, entitled or (), days, author_or_login(author))
    _hand_over('Send the token as "Authorization: Bearer TOKEN".', secret)


@token.command("list")
def list_tokens(home: Home = None) -> None:
    """List the tokens, without their secrets."""
    with Workspace.open(home).database.reading() as session:
        found = all_tokens(session)
    if not found:
        say("There is no token. Add one with `closemark token add`.")
        return
    rows = ((one.name, one.owner, one.role, " ".join(one.entitled), shown_moment(one.expires_at)) for one in found)
    say_table(("name", "user", "role", "entitled", "expires"), rows)


@token.command("revoke")
def revoke_token(name: Name, author: Author = None, home: Home = None) -> None:
    """Make a token useless at once."""
    with Workspace.open(home).database.writing() as session:
        users.revoke_token(session, name, author_or_login(author))
    say(f"The token {name} is revoked.")
