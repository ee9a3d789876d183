"""Slowing failed logins. Each wait has a ceiling, and a browser that has signed in before is counted by itself."""

import hmac
import secrets
import time
from collections.abc import Callable, Sequence
from threading import Lock
from typing import NamedTuple

from cachetools import TTLCache

from models.access import User


class Tally(NamedTuple):
    """One count of failed logins, such as those for a name or from an address, with its limits."""

    key: tuple[str, ...]
    free: int
    """Failures before the first wait, which is one second and then doubles."""
    ceiling: int
    """The longest wait, in seconds."""


def browser_mark(user: User, nonce: str = "") -> str:
    """A cookie's proof that its browser has known the user's present password."""
    nonce = nonce or secrets.token_hex(8)
    return f"{nonce}.{hmac.new(user.password_hash.encode(), nonce.encode(), 'sha256').hexdigest()}"


def tallies_for(name: str, client: str, user: User | None, mark: str) -> list[Tally]:
    """The tallies that an attempt counts towards. The first is the caller's own; any others are shared."""
    if user and hmac.compare_digest(mark.encode(), browser_mark(user, mark.partition(".")[0]).encode()):
        return [Tally(("browser", mark), 5, 300)]
    return [Tally(("both", name, client), 5, 300), Tally(("client", client), 20, 60), Tally(("user", name), 20, 60)]


class Throttle:
    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock, self._lock = clock, Lock()
        self._failures: TTLCache[tuple[str, ...], tuple[int, float]] = TTLCache(100_000, 3600, clock)
        """By tally: the number of failures, and the time of the last. After an hour without one they are forgotten."""

    def admit(self, tallies: Sequence[Tally]) -> float:
        """The seconds still to wait. At 0 the attempt may go ahead, and counts as failed until it is forgiven."""
        with self._lock:
            if wait := max(map(self._wait, tallies)):
                return wait
            for tally in tallies:
                self._failures[tally.key] = self._failures.get(tally.key, (0, 0))[0] + 1, self._clock()
            return 0

    def _wait(self, tally: Tally) -> float:
        count, last = self._failures.get(tally.key, (0, 0))
        if count < tally.free:
            return 0
        return max(0, last + min(2 ** min(count - tally.free, 16), tally.ceiling) - self._clock())

    def forgive(self, tallies: Sequence[Tally]) -> None:
        """Clear the caller's own tally after a successful login.

        Shared tallies lose only this attempt, or one's own logins could pay for guesses at another's password.
        """
        own, *shared = tallies
        with self._lock:
            self._failures.pop(own.key, None)
            for tally in shared:
                count, last = self._failures.get(tally.key, (1, 0))
                self._failures[tally.key] = count - 1, last
