"""Why a view refuses a request.

These are no `ClosemarkError`: a page shows one of those as a mistake in its form, and must let a refusal through.
"""

from sqlalchemy.exc import OperationalError

from models.access import Caller

DatabaseUnreachable = OperationalError
"""What any view raises when the database does not answer."""


class Refused(Exception):
    """A refused request. The message is meant for the caller."""


class NotFound(Refused):
    """There is no such record, or the caller may not know that there is."""


class NotAllowed(Refused):
    """The caller lacks the role, the entitlement or the password."""


class Outdated(Refused):
    """The caller decided on evidence that has changed since."""


class TooManyAttempts(Refused):
    """Too many passwords were wrong, and the next attempt must wait."""


def require_role(caller: Caller, role: str) -> None:
    if not caller.acts_as(role):
        raise NotAllowed(f"This needs the role {role}, and you have the role {caller.role}.")


def not_entitled(product: str) -> NotAllowed:
    return NotAllowed(f"This could name the members of {product}, and is only for those entitled to them.")
