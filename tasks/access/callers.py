"""From a password, a session or a token to the person behind it."""

import secrets
from datetime import timedelta
from threading import Semaphore

from argon2.exceptions import VerificationError
from sqlalchemy import delete
from sqlmodel import Session, col, select

from models.access import ROLES, Caller, SignIn, Token, User
from models.database import now
from tasks.access.users import HASHER, digest, record_event

SESSION_LENGTH = timedelta(hours=12)
_HASHING = Semaphore(2)
"""At most two passwords are checked at once, since each check takes 64 MB."""


def password_fits(user: User | None, password: str) -> bool:
    """The check takes as long for an unknown user, so that its time does not tell which names exist."""
    with _HASHING:
        if user is None:
            HASHER.hash(password)
            return False
        try:
            return HASHER.verify(user.password_hash, password)
        except VerificationError:
            return False


def open_session(session: Session, name: str, client: str) -> str:
    """Sign a user in, and return the secret for the browser's cookie."""
    secret = secrets.token_urlsafe(32)
    session.exec(delete(SignIn).where(col(SignIn.expires_at) <= now()))
    session.add(SignIn(sha256=digest(secret), owner=name, expires_at=now() + SESSION_LENGTH))
    record_event(session, name, f"signed in from {client}")
    return secret


def close_session(session: Session, secret: str) -> None:
    session.exec(delete(SignIn).where(col(SignIn.sha256) == digest(secret)))


def caller_of_session(session: Session, secret: str) -> Caller | None:
    query = select(User).join(SignIn).where(SignIn.sha256 == digest(secret), SignIn.expires_at > now())
    user = session.exec(query).first()
    return Caller(user.name, user.role, frozenset(user.entitled)) if user else None


def caller_of_token(session: Session, secret: str) -> Caller | None:
    token = session.exec(select(Token).where(Token.sha256 == digest(secret))).first()
    if token is None or (token.expires_at and token.expires_at <= now()):
        return None
    owner = session.get_one(User, token.owner)
    return Caller(owner.name, min(token.role, owner.role, key=ROLES.index), frozenset(owner.entitled + token.entitled))
