"""Which of the inputs that changed since the last publication can have caused a difference."""

from collections.abc import Collection, Mapping
from datetime import date

from closemark.base.arrays import to_day
from closemark.kinds.data import KINDS
from closemark.market.data import MarketData
from closemark.methods.result import Result
from closemark.publishing.causes import Cause, changed_inputs
from closemark.publishing.inputs import EVERY_KEY, LastPublication, RunInputs
from closemark.publishing.pin import Pin
from closemark.publishing.software import software_versions

MOST_CAUSES = 100
MOST_ACCOUNTS = 25
"""No more revised accounts than this are traced value by value, since a firm may send all of them again."""


def traced_causes(
    inputs: RunInputs, head: LastPublication, pin: Pin, result: Result, through: date, members: Collection[str] = ()
) -> list[str]:
    """The deliveries, decisions, products and definition changes since `head` that touch the days up to `through`.

    `members` are a composite's own accounts, which come before the firm's others.
    """
    before, revised = head.pinned, inputs.revised(pin, through)
    used = inputs.series_read(result.data)
    instruments = {key for kind, key in used if kind in ("prices", "valuations")} | {pin.product}
    keys = {kind: _read_of(names, kind, used, instruments) for kind, names in revised.items()}
    for decision in result.data.decided("set-price", "set-rate"):
        kind = "prices" if decision.kind == "set-price" else "fx" if "/" in (decision.id or "") else "rates"
        keys.setdefault(kind, set()).update(_read_of({decision.id or ""}, kind, used, instruments))
    causes, untraced = _members_first(inputs.published_data(), result.data, keys, through, set(members))
    texts = [f"version {pin.version} of the definition, after {before.version}"] * (pin.version != before.version)
    texts += [cause.text for cause in causes[:MOST_CAUSES]]
    texts += [f"{len(causes) - MOST_CAUSES} more changed inputs"] * (len(causes) > MOST_CAUSES)
    texts += [f"changes to {untraced} more accounts"] * (untraced > 0)
    upgraded = [
        f"{n} {head.software.get(n)} → {v}" for n, v in software_versions().items() if head.software.get(n) != v
    ]
    return texts or [f"a change of software: {', '.join(upgraded)}" if upgraded else "no changed input was found"]


def _members_first(
    old: MarketData, new: MarketData, keys: Mapping[str, set[str]], through: date, members: set[str]
) -> tuple[list[Cause], int]:
    """The changed inputs, and the number of revised accounts that were not looked into."""
    by_account = {kind: keys[kind] for kind in ("valuations", "accounts") if kind in keys}
    revised = sorted(set().union(*by_account.values()), key=lambda name: (name not in members, name))
    traced = set(revised[:MOST_ACCOUNTS])
    own = {kind: sorted(names & traced & members if kind in by_account else names) for kind, names in keys.items()}
    causes = changed_inputs(old, new, own, to_day(through))
    if traced - members:
        others = {kind: sorted(names & (traced - members)) for kind, names in by_account.items()}
        causes = list(dict.fromkeys([*causes, *changed_inputs(old, new, others, to_day(through))]))
    return causes, len(revised) - len(traced)


def _read_of(names: set[str], kind: str, used: set[tuple[str, str]], instruments: set[str]) -> set[str]:
    """The ids among `names` that the calculation read."""
    if (kind, EVERY_KEY) in used or kind in ("closures", "accounts"):
        return set(names)
    return {name for name in names if ((kind, name) in used if KINDS[kind].series else name in instruments)}
