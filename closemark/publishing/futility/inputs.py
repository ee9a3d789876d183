"""Decisions on inputs that are not there, or that the product does not read."""

from datetime import timedelta

from closemark.base.arrays import to_day
from closemark.decisions import Decision
from closemark.kinds.data import FUND_EVENTS, KINDS
from closemark.market.data import MarketData
from closemark.market.judgement import judged_records, kind_touched
from closemark.market.series import EMPTY
from closemark.portfolio.membership import substitutions_by_date
from closemark.publishing.futility.trial import Trial
from closemark.publishing.inputs import EVERY_KEY
from closemark.results.findings import Finding

_CONFIRMED = ("takeover_bid", *FUND_EVENTS)
"""The types of event that wait for a confirmation."""


def nothing_covered(decision: Decision, data: MarketData) -> str | None:
    """For `disregard` and the decisions on events, which cover only what has been delivered."""
    kind, name = kind_touched(decision) or "", decision.id or ""
    when = f"from {decision.date} to {decision.until}" if decision.until else f"on {decision.date}"
    nothing = f"the {kind} have no {decision.type or 'row'} of {name} {when}, or it is left out already."
    if KINDS[kind].series:
        old, new = (one.series(kind, [name]).get(name, EMPTY) for one in (data, data.with_decision(decision)))
        return nothing if len(old) == len(new) else None
    records = data.records(kind)
    dropping = decision.model_copy(update={"kind": "disregard", "data": kind})
    kept = judged_records(records, [dropping])
    if len(kept.frame) == len(records.frame):
        return nothing
    if decision.kind == "confirm-event":
        types = records.frame["type"].value_counts().sub(kept.frame["type"].value_counts(), fill_value=0)
        if not types[types > 0].index.isin(_CONFIRMED).any():
            return f"the event of {name} {when} counts without a confirmation. To let a run go on, accept its finding."
    return None


def rate_not_read(trial: Trial) -> str | None:
    """For a decision on an interest rate or an FX pair."""
    decision, name = trial.decision, trial.decision.id or ""
    if decision.kind == "successor-rate" and decision.other_id == name and not decision.spread:
        return f"{name} would succeed itself."
    if trial.is_about_a_finding or (result := trial.before) is None:
        return None
    kind = "fx" if decision.kind == "fx-cross" or "/" in name else "rates"
    read = {_currencies(key) for own, key in trial.series_read() if own == kind}
    if _currencies(name) in read or _currencies(EVERY_KEY) in read:
        first = trial.definition.first_day
        is_early = decision.kind == "set-rate" and trial.last_day < to_day(first) and trial.changes_nothing()
        return f"{trial.definition.id} starts on {first}." if is_early else None
    changes = [to_day(start) for start, _ in trial.definition.eras[1:]]
    changes += [one.date for one in substitutions_by_date(trial.data)]
    if any(day >= result.days[-1] for day in changes):
        return None  # what those bring in may need it
    return f"{trial.definition.id} does not use {name}."


def _currencies(key: str) -> frozenset[str]:
    """An FX pair whichever way round it is written, and without its tenor; an interest rate's id."""
    return frozenset(key.split("/")[:2])


def nothing_to_accept(trial: Trial) -> str | None:
    """A day that has not been calculated may yet have a finding, such as for a close that is known to be missing."""
    decision = trial.decision
    if any(_accepts(decision, finding, trial.definition.id) for finding in trial.findings):
        return None
    # Its exchange may still be open, which only a run finds.
    is_current = decision.covers(trial.today) or decision.covers(trial.today - timedelta(days=1))
    if is_current or not trial.changes_nothing():
        return None
    what = " ".join(filter(None, ("finding", decision.finding, decision.id and f"on {decision.id}")))
    name = trial.definition.id
    return f"{name} has no open {what} for {decision.date}. See `closemark status {name}`."


def _accepts(decision: Decision, finding: Finding, product: str) -> bool:
    if decision.finding not in (None, finding.kind) or decision.id not in (None, finding.id or product):
        return False
    offered = [one.fields for one in finding.remedies if one.kind == "accept"]
    if any(fields["date"] <= str(decision.date) <= fields.get("until", fields["date"]) for fields in offered):
        return True
    return finding.kind != "restatement" and (finding.date is None or decision.covers(finding.date))
