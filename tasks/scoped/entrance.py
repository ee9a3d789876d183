"""What the desk can do before it knows who is asking: check a password, a session or a token, and report its health."""

import math
from dataclasses import dataclass, field

from closemark.errors import ClosemarkError
from models.access import User, find_user
from models.workspace import Workspace
from tasks.access.callers import caller_of_session, caller_of_token, close_session, open_session, password_fits
from tasks.access.throttle import Throttle, browser_mark, tallies_for
from tasks.access.users import first_password_file, set_password
from tasks.queries.status import service_is_working
from tasks.scoped.caller_view import CallerView
from tasks.scoped.refusals import DatabaseUnreachable, NotAllowed, TooManyAttempts


@dataclass(frozen=True)
class PasswordAttempt:
    name: str
    password: str = field(repr=False)
    client: str
    """The address that it came from."""
    browser_mark: str
    """The cookie that an earlier sign-in left in this browser, or empty."""


class Entrance:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace, self._database = workspace, workspace.database
        self.throttle = Throttle()
        self.behind_https = workspace.settings.web_behind_https
        self.upload_megabytes = workspace.settings.upload_megabytes

    def view_for_token(self, secret: str) -> CallerView | None:
        with self._database.reading() as session:
            caller = caller_of_token(session, secret)
        return CallerView(self._workspace, caller) if caller else None

    def view_for_session(self, secret: str) -> CallerView | None:
        with self._database.reading() as session:
            caller = caller_of_session(session, secret)
        return CallerView(self._workspace, caller) if caller else None

    def sign_in(self, attempt: PasswordAttempt) -> tuple[str, str]:
        """The new session's secret, and the mark by which this browser is known at its next sign-in."""
        user = self._proven(attempt, "The name or the password is wrong.")
        secret = self._database.transact(lambda session: open_session(session, user.name, attempt.client))
        return secret, browser_mark(user)

    def sign_out(self, secret: str) -> None:
        self._database.transact(lambda session: close_session(session, secret))

    def change_password(self, attempt: PasswordAttempt, new: str, repeated: str | None) -> None:
        """`attempt` holds the present password."""
        name = self._proven(attempt, "The present password is wrong.").name
        if new != repeated:
            raise ClosemarkError("The two new passwords differ.")
        self._database.transact(lambda session: set_password(session, self._workspace, name, new, name))

    def _proven(self, attempt: PasswordAttempt, refusal: str) -> User:
        with self._database.reading() as session:
            user = find_user(session, attempt.name)
        tallies = tallies_for(attempt.name, attempt.client, user, attempt.browser_mark)
        if wait := self.throttle.admit(tallies):
            raise TooManyAttempts(f"Too many attempts have failed. Try again in {math.ceil(wait)} s.")
        if not password_fits(user, attempt.password) or user is None:
            raise NotAllowed(refusal)
        self.throttle.forgive(tallies)
        return user

    def first_password_is_unchanged(self) -> bool:
        return first_password_file(self._workspace).exists()

    def service_is_working(self) -> bool:
        with self._database.reading() as session:
            return service_is_working(session, self._workspace.settings)

    def database_trouble(self, error: DatabaseUnreachable) -> str:
        """The cause, for the log. It names the database, so it is not for the caller."""
        return self._database.trouble(error)
