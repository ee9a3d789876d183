"""How published history is made to stand: late inputs are kept out of it, and what still differs is linked."""

from dataclasses import dataclass
from datetime import date
from math import inf

from closemark.errors import ClosemarkError
from closemark.market.links import Levels, Link, link_hash
from closemark.market.standing import Standing
from closemark.methods.linked import LinkedResult
from closemark.methods.result import Result
from closemark.publishing.calculate import calculate_at
from closemark.publishing.differences import difference
from closemark.publishing.inputs import LastPublication, RunInputs
from closemark.publishing.pin import Pin
from closemark.results.snapshots import Snapshot


@dataclass(frozen=True)
class StandingPin:
    """The pin with which a run starts again, and the new link that it names, if it names one."""

    pin: Pin
    link: Link | None = None


def letting_stand(inputs: RunInputs, head: LastPublication, pin: Pin, published: Snapshot) -> StandingPin | None:
    """A pin that gives the published levels. None where none can, or where this one already keeps all that it can."""
    before = head.pinned
    if pin.through and before.through and pin.through < before.through:  # the last days' data has been reverted
        pin = pin.ending_on(before.through)
    late = Standing(
        through=head.final_through,
        deliveries=(before.delivery, pin.delivery),
        decisions=(before.decision, pin.decision),
        publications={c: (was, pin.publications[c]) for c, was in before.publications.items() if c in pin.publications},
        by_own_date=True,
    )
    hidden = late in (one.model_copy(update={"link": None}) for one in pin.standing)
    # A changed definition may need data that came late, such as a new member's history. That is then left in.
    for entry in [_hiding_nothing(head)] if hidden else [late, _hiding_nothing(head)]:
        try:
            result = calculate_at(inputs, _with(pin, entry))
        except ClosemarkError:
            continue
        if not levels_differ(head, published, result):
            return StandingPin(_with(pin, entry)) if entry is late else None
        link = _link(head, published, result.unlinked)
        if link and not levels_differ(head, published, LinkedResult(result.unlinked, link)):
            name = link_hash(link.packed())
            return StandingPin(_with(pin, entry.model_copy(update={"link": name})), link) if name != pin.link else None
    return None


def without_link(head: LastPublication, pin: Pin, published: Snapshot, result: Result) -> StandingPin | None:
    """The pin without its link, once the calculation gives the linked days by itself, as after a change is undone."""
    if not (link := result.data.store.link()):
        return None
    if difference(published, Snapshot.of(result.unlinked.table("levels")), head.level_columns, link.through):
        return None
    return StandingPin(_with(pin, _hiding_nothing(head).model_copy(update={"link": ""})))


def _hiding_nothing(head: LastPublication) -> Standing:
    return Standing(through=head.final_through, deliveries=(0, 0), decisions=(0, 0))


def _with(pin: Pin, entry: Standing) -> Pin:
    return pin.model_copy(update={"standing": (*pin.standing, entry)})


def levels_differ(head: LastPublication, published: Snapshot, result: Result) -> bool:
    """Whether a result departs from the final levels that stand published."""
    return bool(difference(published, Snapshot.of(result.table("levels")), head.level_columns, head.final_through))


def _link(head: LastPublication, published: Snapshot, result: Result) -> Link | None:
    """None where there is no day from which to follow on: the series differ, share no day, or end at zero."""
    names = list(head.level_columns)
    if set(names) != set(result.level_columns):
        return None
    old, new = (_by_day(side, names, head.final_through) for side in (published, Snapshot.of(result.table("levels"))))
    anchor = max(old.keys() & new.keys(), default=None)
    if anchor is None or not all(0 < level < inf for level in (*old[anchor], *new[anchor])):
        return None
    dates = sorted(day for day in old.keys() | new.keys() if old.get(day) != new.get(day))

    def levels(side: dict[date, tuple[float, ...]]) -> Levels:
        return {name: [side[day][at] if day in side else None for day in dates] for at, name in enumerate(names)}

    return Link(
        product=result.definition.id,
        through=head.final_through,
        dates=dates,
        published=levels(old),
        calculated=levels(new),
        factors={name: was / now for name, was, now in zip(names, old[anchor], new[anchor], strict=True)},
    )


def _by_day(table: Snapshot, names: list[str], through: date) -> dict[date, tuple[float, ...]]:
    final = table.between(last=str(through))
    return dict(
        zip(final.days.tolist(), zip(*(final.values(name).tolist() for name in names), strict=True), strict=True)
    )
