"""Decisions on instruments that the product does not hold, and is not about to."""

from closemark.base.arrays import ONE_DAY, to_day
from closemark.errors import ClosemarkError
from closemark.methods.result import Result
from closemark.portfolio.membership import first_removals, substitute_ids, substitutions_by_date
from closemark.publishing.futility.trial import Trial
from closemark.publishing.inputs import EVERY_KEY

_FILES_OF_MEMBERS = ("constituents", "opening", "pro_forma")
_SELECTED_AHEAD = 92
"""For how many days before a rebalance a candidate's close is taken to bear on its selection."""


def stranger(trial: Trial) -> str | None:
    """An instrument that no version of the rules can bring into the product."""
    name = trial.decision.id or ""
    if trial.is_about_a_finding or (result := trial.before) is None or _is_named(trial, name):
        return None
    if _is_candidate(result, name) or ("prices", name) in trial.series_read():
        return None
    if ("prices", EVERY_KEY) in trial.series_read() and trial.day > result.days[-1] and _may_rebalance(trial, result):
        return None  # such a method looks for its instruments among all, and the next may not have been needed yet
    return f"{name} is no member of {trial.definition.id}, and none of its candidates."


def close_does_not_count(trial: Trial) -> str | None:
    """A candidate's close can count without its being a member, as in a ranking. Only a calculation shows that."""
    name = trial.decision.id or ""
    if trial.is_about_a_finding or (result := trial.before) is None or not _is_candidate(result, name):
        return None
    if left := _has_left(trial, result, name):
        return left
    if _is_held(trial, result, name) or _is_coming(trial, result, name):
        return None
    may_count = not trial.changes_nothing() if trial.is_past else _may_rebalance(trial, result, _SELECTED_AHEAD)
    if may_count:
        return None
    return f"{name} is no member of {trial.definition.id} on {trial.day}, and its close of that day counts for nothing."


def no_member(trial: Trial) -> str | None:
    """For a decision that takes a member out."""
    name = trial.decision.id or ""
    if trial.is_about_a_finding or (result := trial.before) is None:
        return None
    if left := _has_left(trial, result, name):
        return left
    if _is_held(trial, result, name) or _is_coming(trial, result, name):
        return None
    if trial.day > result.days[-1] and _may_rebalance(trial, result):
        return None
    return f"{name} is no member of {trial.definition.id} on {trial.day}."


def _is_named(trial: Trial, name: str) -> bool:
    return name.partition(":")[0] in trial.definition.refers_to() or name in substitute_ids(trial.data)


def _is_candidate(result: Result, name: str) -> bool:
    return any(name in holdings.closes.ids for holdings in result.usage.holdings)


def _is_held(trial: Trial, result: Result, name: str) -> bool:
    """Whether it is held on the decision's day or later; for a day beyond the data, on the last."""
    for holdings in result.usage.holdings:
        days, ids = holdings.closes.days, holdings.closes.ids
        row = min(int(days.searchsorted(trial.day)), len(days) - 1)
        if name in ids and holdings.held[row:, ids.index(name)].any():
            return True
    return False


def _is_coming(trial: Trial, result: Result, name: str) -> bool:
    """Whether an amendment, a decision or an announced change brings it in after the last day."""
    last = result.days[-1]
    if any(name in rules.named_ids() for start, rules in trial.definition.eras[1:] if to_day(start) > last):
        return True
    if any(one.new == name and one.date >= last for one in substitutions_by_date(trial.data)):
        return True
    if trial.day < last:
        return False
    try:
        files = result.day_tables(len(result.days) - 1)
    except ClosemarkError:
        return True
    return any(name in list(files[file].columns.get("id", ())) for file in _FILES_OF_MEMBERS if file in files)


def _has_left(trial: Trial, result: Result, name: str) -> str | None:
    """One that has left by an action never returns. It still counts on its last calculation day."""
    removal = first_removals(trial.data.actions.of([name])).get(name)
    if removal is None or removal.date >= trial.day or "remove" not in trial.definition.DECISIONS:
        return None
    calendar = trial.data.calendar(trial.definition)
    if not len(trial.definition.due_days(calendar, removal.date, trial.day - ONE_DAY)):
        return None
    if trial.day <= result.days[-1] and _is_held(trial, result, name):
        return None
    return f"{name} leaves {trial.definition.id} before {trial.day}, on {removal.date}."


def _may_rebalance(trial: Trial, result: Result, ahead: int = 0) -> bool:
    """Whether any candidate may come in by `ahead` days after the decision's, at a rebalance that is not final."""
    last = trial.day + ahead * ONE_DAY
    days = trial.rebalance_days(last)
    return days is None or any(result.final_through < day <= last for day in (*days.planned, *days.contingent))
