"""Tracing a difference to the inputs that changed since the last publication, ranked by their effect."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from datetime import date
from functools import reduce
from operator import add

import numpy as np

from closemark.base.arrays import Floats, to_date, to_day
from closemark.errors import ClosemarkError
from closemark.kinds.data import KINDS
from closemark.methods.calculation import calculate_alone
from closemark.methods.result import Result
from closemark.publishing.causes import changed_inputs
from closemark.publishing.comparison import NO_CAUSE, Cause
from closemark.publishing.effects import MOST_NAMED, Effect, Gauge, Stretch, measured
from closemark.publishing.input_changes import InputChange, ProductChange, Stage, ValuesChange
from closemark.publishing.inputs import EVERY_KEY, LastPublication, RunInputs
from closemark.publishing.pin import Pin
from closemark.publishing.taken_back import Built, TakenBack

MOST_CAUSES = 10
MOST_CALCULATIONS = 32
MOST_ACCOUNTS = 25
"""No more revised accounts than this are traced value by value, since a firm may send all of them again."""


class Tracer:
    """The changes between the last publication's inputs and a run's, and the results with only some of them."""

    def __init__(
        self,
        inputs: RunInputs,
        head: LastPublication,
        pin: Pin,
        result: Result,
        last: date,
        members: Collection[str] = (),
    ) -> None:
        """`last` is the last day that differs. `members` are a composite's own accounts, which come first."""
        self._inputs, self._head, self._result = inputs, head, result
        self._through = inputs.definition.reads_through(to_day(last))
        self._built: Built = {}
        self._used = inputs.series_read(result.data)
        self.old, self.new = inputs.published_data(), inputs.data(pin)
        revised = inputs.revised(pin, to_date(self._through))
        series = {kind: names for kind, names in revised.items() if KINDS[kind].series}
        keys = {kind: self._read_of(kind, names, members) for kind, names in series.items()}
        self._unread = {kind: names - set(keys[kind]) for kind, names in series.items()}
        for kind, names in inputs.revised(pin, date.max).items():
            if not KINDS[kind].series and kind != "quotes":
                keys[kind] = sorted(names)
        changes = changed_inputs(self.old, self.new, keys, self._through, result.usage)
        changes = [_members_apart(one, members) for one in changes]
        if pin.version != head.pinned.version:
            words = f"version {pin.version} of the definition, after {head.pinned.version}"
            changes = [InputChange(stage=Stage.VERSION, words=words), *self._beside_the_version(changes)]
        if count := len(self._unread.get("valuations", ())) * (("valuations", EVERY_KEY) in self._used):
            changes.append(InputChange(stage=Stage.UNTRACED_ACCOUNTS, words=f"changes to {count} more accounts"))
        self.changes = sorted(changes, key=lambda one: (one.group, -one.prominence))

    def _read_of(self, kind: str, names: set[str], members: Collection[str]) -> list[str]:
        """The series among `names` that the calculation read."""
        read = (name for name in names if (kind, EVERY_KEY) in self._used or (kind, name) in self._used)
        own = set(members)
        return sorted(read, key=lambda name: (name not in own, name))[: MOST_ACCOUNTS if kind == "valuations" else None]

    def _beside_the_version(self, changes: Sequence[InputChange]) -> list[InputChange]:
        """Without the products that only one of the two versions of the definition names."""
        named = self._inputs.published_definition().refers_to() & self._inputs.definition.refers_to()
        return [one for one in changes if not isinstance(one, ProductChange) or one.name in named]

    def affordable(self, values: float) -> int:
        """How many calculations read no more than this many daily values in all."""
        series = sum(len(self.new.keys(kind)) if key == EVERY_KEY else 1 for kind, key in self._used)
        days = (self._head.last_day - self._inputs.definition.first_day).days + 1
        return min(MOST_CALCULATIONS, int(values / max(series * days, 1)))

    def result_after(self, count: int) -> Result | None:
        """The published days with only the first `count` changes; None where that cannot be calculated."""
        definition = self._inputs.definition if count else self._inputs.published_definition()
        link = (self.new if count else self.old).store.link()
        store = TakenBack(self.old, self.new, self.changes[count:], self._unread, self._through, link, self._built)
        data = store.seen_by(definition.id)
        if not count:
            data.products = {**self.old.products, **data.products}
        try:
            return calculate_alone(definition, data, self._head.pinned.last_day)
        except ClosemarkError:
            return None

    def stretches(
        self, gauge: Gauge, ends: tuple[Floats, Floats], read: Callable[[Result], Floats], calculations: int
    ) -> list[Stretch]:
        def read_after(count: int) -> Floats | None:
            try:
                return read(result) if (result := self.result_after(count)) else None
            except ClosemarkError:
                return None

        return measured(self.changes, gauge, ends, read_after, calculations) if self.changes else []


def _members_apart(change: InputChange, members: Collection[str]) -> InputChange:
    """The valuations of a composite's own accounts are told apart from those that count only in firm assets."""
    if isinstance(change, ValuesChange) and change.kind == "valuations" and change.name not in members:
        return replace(change, subject=f"{change.subject} of another account")
    return change


def ranked_causes(stretches: Sequence[Stretch], untraced: Effect | None = None) -> list[Cause]:
    """The largest effect first. `untraced` is the part of the difference that no changed input explains."""
    by_group: dict[object, list[Stretch]] = {}
    sized: list[tuple[Effect, Cause]] = []
    for stretch in stretches:
        groups: dict[object, list[InputChange]] = {}
        for change in stretch.changes:
            groups.setdefault(change.group, []).append(change)
        if len(groups) == 1:
            by_group.setdefault(stretch.changes[0].group, []).append(stretch)
        else:  # the effect is that of all together, so none is stated
            sized += [(stretch.effect, Cause(text=_line(own), delivery=own[0].delivery)) for own in groups.values()]
    sized += [one for own in by_group.values() for one in _of_group(own)]
    if untraced:
        sized.append((untraced, _cause(f"a remainder, for which {NO_CAUSE}" if sized else NO_CAUSE, untraced, 0)))
    causes = [cause for _, cause in sorted(sized, key=lambda one: one[0].size, reverse=True)]
    if len(causes) > MOST_CAUSES + 1:
        causes[MOST_CAUSES:] = [Cause(text=f"{len(causes) - MOST_CAUSES} smaller causes")]
    return causes or [Cause(text=NO_CAUSE)]


def _of_group(stretches: Sequence[Stretch]) -> Iterator[tuple[Effect, Cause]]:
    """A line for each change if they are few, and else one line for all."""
    ordered = sorted(stretches, key=lambda one: one.precedence, reverse=True)
    changes = [change for one in ordered for change in one.changes]
    if len(changes) == len(ordered) <= MOST_NAMED:
        for one in ordered:
            yield one.effect, _cause(str(one.changes[0]), one.effect, changes[0].delivery)
    else:
        effect = reduce(add, (one.effect for one in ordered))
        yield effect, _cause(_line(changes), effect, changes[0].delivery)


def _line(changes: Sequence[InputChange]) -> str:
    more = sum(change.count for change in changes[MOST_NAMED:])
    words = [change.words for change in changes[:MOST_NAMED]] + [f"and {more:,} more"] * (more > 0)
    return str(replace(changes[0], words="; ".join(words)))


def _cause(text: str, effect: Effect, delivery: int) -> Cause:
    added, removed = (int(np.count_nonzero(effect.came == sign)) for sign in (1, -1))
    return Cause(text=text, effect=effect.largest, added=added, removed=removed, delivery=delivery)
