"""Adding, changing and removing the desk's users and API tokens."""

import hashlib
import re
import secrets
from collections.abc import Sequence
from contextlib import suppress
from datetime import timedelta
from pathlib import Path

from argon2 import PasswordHasher
from sqlalchemy import delete
from sqlalchemy.exc import IntegrityError
from sqlmodel import Session, col, select

from closemark.errors import ClosemarkError, suggestion
from models.access import ROLES, SHORTEST_PASSWORD, AccessEvent, SignIn, Token, User
from models.database import now
from models.products import product_named
from models.workspace import Workspace, write_atomically

FIRST_USER = "admin"
HASHER = PasswordHasher()
_NAME = re.compile(r"[a-z0-9][a-z0-9._@-]{0,63}")


def digest(secret: str) -> str:
    """Tokens and sessions are 256 random bits, so a quick hash protects them as well as a slow one."""
    return hashlib.sha256(secret.encode()).hexdigest()


def new_password() -> str:
    return secrets.token_hex(12)


def record_event(session: Session, author: str, text: str) -> None:
    session.add(AccessEvent(at=now(), author=author, text=text))


def _valid_name(name: str) -> str:
    if not _NAME.fullmatch(name.lower()):
        raise ClosemarkError(f'"{name}" cannot be a name. Use up to 64 of a to z, digits and the signs . _ @ -')
    return name.lower()


def _valid_role(role: str) -> str:
    if role not in ROLES:
        raise ClosemarkError(f'There is no role "{role}". {suggestion(role, ROLES)}')
    return role


def _hashed(password: str) -> str:
    if len(password) < SHORTEST_PASSWORD or not password.isprintable():
        raise ClosemarkError(f"A password needs at least {SHORTEST_PASSWORD} characters, all of them printable.")
    return HASHER.hash(password)


def _products(session: Session, names: Sequence[str]) -> list[str]:
    return sorted({product_named(session, name).id for name in names})


def rights_of(holder: User | Token) -> str:
    return holder.role + (f", entitled to {', '.join(holder.entitled)}" if holder.entitled else "")


def user_named(session: Session, name: str) -> User:
    if user := session.get(User, _valid_name(name)):
        return user
    hint = suggestion(name, session.exec(select(User.name))) or "Add one with `closemark user add`."
    raise ClosemarkError(f'There is no user "{name}". {hint}')


def add_user(session: Session, name: str, role: str, password: str, entitled: Sequence[str], author: str) -> User:
    if session.get(User, name := _valid_name(name)):
        raise ClosemarkError(f'There is a user "{name}" already. Change it with `closemark user change`.')
    role, products = _valid_role(role), _products(session, entitled)
    user = User(name=name, role=role, entitled=products, password_hash=_hashed(password), created_at=now())
    session.add(user)
    record_event(session, author, f"added the user {name}: {rights_of(user)}")
    session.flush()
    return user


def change_user(
    session: Session, name: str, role: str | None, granted: Sequence[str], withdrawn: Sequence[str], author: str
) -> User:
    """Change a user's role, and entitle them to the products in `granted` but no longer to those in `withdrawn`."""
    user = user_named(session, name)
    user.role = _valid_role(role or user.role)
    user.entitled = sorted({*user.entitled, *_products(session, granted)} - set(_products(session, withdrawn)))
    record_event(session, author, f"changed the user {user.name}: {rights_of(user)}")
    return user


def set_password(session: Session, workspace: Workspace, name: str, password: str, author: str) -> None:
    """Set a user's password, and sign them out everywhere."""
    user = user_named(session, name)
    user.password_hash = _hashed(password)
    _forget_password(session, workspace, user)
    record_event(session, author, f"set the password of {user.name}")


def remove_user(session: Session, workspace: Workspace, name: str, author: str) -> None:
    """Remove a user with their tokens and sessions. Their decisions stay on record."""
    user = user_named(session, name)
    _forget_password(session, workspace, user)
    session.exec(delete(Token).where(col(Token.owner) == user.name))
    session.delete(user)
    record_event(session, author, f"removed the user {user.name}")


def _forget_password(session: Session, workspace: Workspace, user: User) -> None:
    session.exec(delete(SignIn).where(col(SignIn.owner) == user.name))
    if user.name == FIRST_USER:
        first_password_file(workspace).unlink(missing_ok=True)


def add_token(
    session: Session, name: str, owner: str, role: str, entitled: Sequence[str], days: int | None, author: str
) -> str:
    """Add a token and return its secret. Only a hash is stored, so the secret cannot be had again."""
    user, secret = user_named(session, owner), f"cm_{secrets.token_urlsafe(32)}"
    if session.get(Token, name := _valid_name(name)):
        raise ClosemarkError(f'There is a token "{name}" already. Revoke it, or choose another name.')
    if ROLES.index(_valid_role(role)) > ROLES.index(user.role):
        raise ClosemarkError(f"{user.name} has the role {user.role}, and a token cannot have more than its owner.")
    token = Token(
        name=name,
        owner=user.name,
        role=role,
        entitled=_products(session, entitled),
        sha256=digest(secret),
        created_at=now(),
        expires_at=now() + timedelta(days=days) if days else None,
    )
    session.add(token)
    record_event(session, author, f"gave {user.name} the token {name}: {rights_of(token)}")
    return secret


def revoke_token(session: Session, name: str, author: str) -> None:
    if (token := session.get(Token, _valid_name(name))) is None:
        raise ClosemarkError(f'There is no token "{name}". {suggestion(name, session.exec(select(Token.name)))}')
    session.delete(token)
    record_event(session, author, f"revoked the token {token.name} of {token.owner}")


def first_password_file(workspace: Workspace) -> Path:
    """The file with the first user's generated password. It is removed when that password is changed."""
    return workspace.private / "desk-password"


def ensure_first_user(workspace: Workspace) -> None:
    """Where there is no user at all, add an approver with a generated password."""
    with workspace.database.reading() as session:
        if session.exec(select(User.name)).first():
            return
    password = new_password()
    # Of two desks that start together, the second fails before it writes the file.
    with suppress(IntegrityError), workspace.database.writing() as session:
        if not session.get(User, FIRST_USER):
            add_user(session, FIRST_USER, ROLES[-1], password, (), "the desk")
            write_atomically(first_password_file(workspace), f"{password}\n".encode(), private=True)
