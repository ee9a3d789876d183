"""Which tests each kind of decision must pass. Each gives a reason, worded to follow "would do nothing:"."""

from collections.abc import Callable
from datetime import date

from closemark.decisions import ON_DELIVERED_ROWS, Decision
from closemark.market.data import MarketData
from closemark.publishing.futility import dates, inputs, members
from closemark.publishing.futility.trial import Trial

_NOT_APPLIED = ("decision_ignored", "decision_without_effect", "unapplied")
"""The kinds of finding by which methods report a decision that they cannot apply."""


def futile_in_itself(decision: Decision, today: date) -> str | None:
    if decision.kind == "substitute" and decision.id == decision.other_id:
        return f"{decision.id} would replace itself. Name its substitute as the other id."
    return dates.implausible_date(decision, today)


def futile_on_the_data(decision: Decision, data: MarketData) -> str | None:
    return inputs.nothing_covered(decision, data) if decision.kind in ON_DELIVERED_ROWS else None


def futile_for_product(trial: Trial) -> str | None:
    """The data is looked at last: a series that has been asked for would seem to be one that the product reads."""
    tests = (dates.outside_its_life, *_TESTS.get(trial.decision.kind, ()))
    return next(filter(None, (test(trial) for test in tests)), None) or futile_on_the_data(trial.decision, trial.data)


def _not_applied(trial: Trial) -> str | None:
    """What the method itself says. Its warning on a day that is not final may pass once that day's data has come."""
    for finding in trial.after.own_findings if trial.after else ():
        is_lasting = finding.outcome == "hold" or trial.is_past
        if finding.kind in _NOT_APPLIED and str(trial.decision) in finding.message and is_lasting:
            return finding.message.replace(str(trial.decision), "decision")
    return None


def _input_not_read(trial: Trial) -> str | None:
    """Events and reference data may be an exchange's or a derivative's, and so are taken to be read."""
    if trial.decision.data in ("fx", "rates"):
        return inputs.rate_not_read(trial)
    return members.stranger(trial) if trial.decision.data in ("prices", "actions") else None


def _weights_of_strangers(trial: Trial) -> str | None:
    named = trial.definition.refers_to()
    strangers = [name for name in trial.decision.weights or () if name.partition(":")[0] not in named]
    return f"{trial.definition.id} has no component {', '.join(strangers)}." if strangers else None


_TESTS: dict[str, tuple[Callable[[Trial], str | None], ...]] = {
    "accept": (inputs.nothing_to_accept,),
    "set-price": (members.stranger, members.close_does_not_count),
    "disregard": (_input_not_read,),
    **dict.fromkeys(("set-rate", "successor-rate", "fx-cross"), (inputs.rate_not_read,)),
    "skip-day": (dates.no_day_to_skip,),
    "postpone-rebalance": (dates.no_rebalance_to_postpone,),
    "special-rebalance": (dates.rebalanced_anyway,),
    **dict.fromkeys(("remove", "substitute"), (members.stranger, members.no_member, _not_applied)),
    "set-weights": (_weights_of_strangers,),
    "volatility-windows": (_not_applied,),
    **dict.fromkeys(("exempt", "keep", "keep-out"), (members.stranger, _not_applied)),
}
