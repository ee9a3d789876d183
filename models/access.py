"""Who may use the desk. No secret is stored: a password is kept as its Argon2 hash, a token or session as SHA-256."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import JSON
from sqlmodel import Field, Session, SQLModel, col, select

ROLES = ("viewer", "operator", "approver")
"""Each role can do all that those before it can."""
SHORTEST_PASSWORD = 12


class User(SQLModel, table=True):
    __tablename__ = "desk_user"

    name: str = Field(primary_key=True)
    """Kept in lower case, since the four-eyes rule tells people apart by their names."""
    role: str
    entitled: list[str] = Field(sa_type=JSON)
    """The products whose restricted material a viewer gets."""
    password_hash: str
    created_at: datetime


class Token(SQLModel, table=True):
    """An API token. It acts in its owner's name, and never with more than its owner's role."""

    __tablename__ = "desk_token"

    name: str = Field(primary_key=True)
    owner: str = Field(foreign_key="desk_user.name", index=True)
    role: str
    entitled: list[str] = Field(sa_type=JSON)
    """The products to which it is entitled, besides those of its owner."""
    sha256: str = Field(unique=True)
    created_at: datetime
    expires_at: datetime | None = None


class SignIn(SQLModel, table=True):
    """A browser's session."""

    __tablename__ = "desk_session"

    sha256: str = Field(primary_key=True)
    owner: str = Field(foreign_key="desk_user.name", index=True)
    expires_at: datetime


class AccessEvent(SQLModel, table=True):
    """A sign-in, or a change to a user or token, for the audit trail."""

    __tablename__ = "access_event"

    id: int | None = Field(default=None, primary_key=True)
    at: datetime = Field(index=True)
    author: str
    text: str


def find_user(session: Session, name: str) -> User | None:
    return session.get(User, name)


def all_users(session: Session) -> Sequence[User]:
    return session.exec(select(User).order_by(col(User.name))).all()


def all_tokens(session: Session) -> Sequence[Token]:
    return session.exec(select(Token).order_by(col(Token.name))).all()


@dataclass(frozen=True)
class Caller:
    """The person behind a request, with what their session or token allows."""

    name: str
    role: str
    entitled: frozenset[str] = frozenset()

    def acts_as(self, role: str) -> bool:
        return ROLES.index(self.role) >= ROLES.index(role)
