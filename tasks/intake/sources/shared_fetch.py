"""A source is fetched by one process at a time, and that fetch serves every run that was waiting for it."""

import logging
import time
from datetime import date, datetime, timedelta
from functools import partial
from zoneinfo import ZoneInfo

from sqlmodel import Session, col, select

from models.database import now
from models.source_settings import Source
from models.sources import SourceState
from models.workspace import Workspace
from tasks.connections.claims import claim, is_free, locked
from tasks.intake.sources.fetching import Fetched, fetch_source
from tasks.leases import lease_kept
from tasks.outbound.notices import News, raise_notice

log = logging.getLogger(__name__)


def today_at(source: Source) -> date:
    return now().astimezone(ZoneInfo(source.timezone or "UTC")).date()


def states_of(workspace: Workspace, names: list[str]) -> dict[str, SourceState]:
    """The stored state of each of these sources that has ever been fetched, by name."""
    if not names:
        return {}
    with workspace.database.reading() as session:
        return {
            state.name: state for state in session.exec(select(SourceState).where(col(SourceState.name).in_(names)))
        }


def fetch_unless_fresh(workspace: Workspace, name: str, since: datetime, due: date | None = None) -> Fetched | None:
    """Fetch a source, or return None if a fetch that ended after `since` has covered the day `due`.

    Either way, the source's data is stored when this returns.
    """

    def serves(state: SourceState) -> bool:
        asked = due is None or due <= (state.tried_through or date.min)
        return asked and state.tried_at is not None and state.tried_at >= since

    last = max(today_at(workspace.settings.sources[name]), due or date.min)
    while True:
        state = states_of(workspace, [name]).get(name)
        if state and not is_free(state):
            time.sleep(0.1)
        elif state and serves(state):
            return None
        elif own := _claimed(workspace, name, state.tried_at if state else None):
            return _fetch(workspace, own, _first_day(workspace.settings.sources[name], own, last), last)


def fetch_now(workspace: Workspace, name: str) -> Fetched:
    source, own = workspace.settings.sources[name], _when_free(workspace, name)
    return _fetch(workspace, own, _first_day(source, own, today_at(source)), today_at(source))


def fetch_days(workspace: Workspace, name: str, first: date, last: date) -> Fetched:
    """Fetch some days alone. It serves no waiting run, and does not move the date from which the source catches up."""
    return _fetch(workspace, _when_free(workspace, name), first, last, regular=False)


def _when_free(workspace: Workspace, name: str) -> SourceState:
    while True:
        state = states_of(workspace, [name]).get(name)
        if own := _claimed(workspace, name, state.tried_at if state else None):
            return own
        time.sleep(0.1)


def _claimed(workspace: Workspace, name: str, tried_at: datetime | None) -> SourceState | None:
    """Claim a source. None if another process has it, or has fetched it since `tried_at`."""
    with workspace.database.writing(durable=False) as session:
        state = locked(session, SourceState, name)
        if not is_free(state) or state.tried_at != tried_at:
            return None
        claim(workspace, state)
    return state


def _first_day(source: Source, state: SourceState, last: date) -> date:
    """The first day to ask for. It follows the last complete fetch, so that the days of any downtime are made up."""
    if state.through is None and source.start:
        return source.start
    return max(min(state.through or last, last) - timedelta(days=source.lookback_days), source.start or date.min)


def _fetch(workspace: Workspace, own: SourceState, first: date, last: date, regular: bool = True) -> Fetched:
    retries = 0 if own.down_since else workspace.settings.sources[own.name].retries  # runs are waiting behind this
    fetched = None
    try:
        with lease_kept(workspace, own):
            fetched = fetch_source(workspace, own, first, last, retries)
        return fetched
    finally:
        workspace.database.transact(partial(_release, workspace, own, fetched if regular else None, last))


def _release(workspace: Workspace, own: SourceState, fetched: Fetched | None, last: date, session: Session) -> None:
    state = locked(session, SourceState, own.name)
    if state.claim != own.claim:
        return
    state.claim = state.lease_until = None
    if fetched is None:
        return
    source = workspace.settings.sources[own.name]
    state.tried_at, state.tried_through, state.trouble = now(), last, fetched.trouble
    still_lacking = bool(fetched.error) and state.must_wait and source.required is None
    state.must_wait = still_lacking or (
        bool(fetched.trouble) and source.is_required(fetched.refused + fetched.unfinished)
    )
    has_no_start = state.through is None and not source.start  # an outage from the very first day is made up too
    if has_no_start or not _leaves_days_behind(source, fetched):
        state.through = last
    if not fetched.error:
        state.down_since = None
    elif state.down_since is None:
        state.down_since = now()
        log.warning("The source %s %s.", state.name, fetched.trouble)
        raise_notice(session, workspace, _outage(state, fetched.error))


def _leaves_days_behind(source: Source, fetched: Fetched) -> bool:
    """Whether the next fetch must start where this one did.

    A bad file of one day's prices is given up after the lookback, since the checks miss that day. One of actions or
    events is not, nor one that holds many days.
    """
    if fetched.error or fetched.unfinished:
        return True
    return bool(fetched.refused) and (not source.daily or source.is_required(fetched.refused))


def _outage(state: SourceState, error: str) -> News:
    text = (
        f"The source {state.name} cannot be fetched: {error}.\n\n"
        f"Runs that lack its data wait and try again. `closemark fetch {state.name}` tries at once."
    )
    key, facts = f"outage source {state.name} {state.down_since}", {"source": state.name, "error": error}
    return News(key, "outage", None, f"The source {state.name} is down", text, facts)
