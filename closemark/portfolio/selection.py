"""Selection: who is in after a rebalance, and the rule that decided it for each candidate."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from closemark.base.arrays import Day, Flags, Floats, Ints
from closemark.portfolio.rules import MARKET_FIELDS, Include, Override, Selection
from closemark.portfolio.screens import passes
from closemark.portfolio.universe import Universe
from closemark.results.explanation import figure


@dataclass(frozen=True)
class Verdict:
    id: str
    selected: bool
    rule: str
    """The rule that decided it, in words."""
    value: str
    """What that rule saw; empty where it saw nothing."""


@dataclass
class Choice:
    """The state of a selection, which starts with every candidate in. Flags run over the universe's ids."""

    universe: Universe
    candidates: Flags
    chosen: Flags
    _rulings: list[tuple[Flags | int, object, NDArray[Any] | None]] = field(default_factory=list)

    @property
    def ids(self) -> list[str]:
        return self.universe.names[self.chosen].tolist()

    def refuse(self, who: Flags, rule: object, seen: NDArray[Any] | None = None) -> None:
        """Put out those of `who` that are still in. `str(rule)` and their entry of `seen` are their verdict."""
        if np.count_nonzero(refused := who & self.chosen):
            self.chosen = self.chosen ^ refused
            self._rulings.append((refused, rule, seen))

    def credit(self, who: Flags, rule: object, seen: NDArray[Any] | None = None) -> None:
        """Say why those of `who` that are still in are so. A later ruling replaces it."""
        self._rulings.append((who & self.chosen, rule, seen))

    def verdicts(self) -> list[Verdict]:
        """One for each candidate, by id."""
        ruling = np.full(len(self.chosen), -1)
        for place, (who, _, _) in enumerate(self._rulings):
            ruling[who] = place
        rules = [*((str(rule), seen) for _, rule, seen in self._rulings), ("passes every screen", None)]
        verdicts = []
        for column in np.flatnonzero(self.candidates).tolist():
            rule, seen = rules[ruling[column]]
            value = "" if seen is None else figure(seen[column]) if seen.dtype.kind == "f" else str(seen[column])
            verdicts.append(Verdict(self.universe.ids[column], bool(self.chosen[column]), rule, value))
        return sorted(verdicts, key=lambda verdict: verdict.id)


def select(
    universe: Universe,
    rules: Selection,
    reference_day: Day,
    candidates: Flags,
    members: Flags,
    *,
    day: Day | None = None,
    needs_close: bool = True,
    rank_by: str | None = "market_cap",
    staying: Flags | None = None,
) -> Choice:
    """Apply `[selection]` with the data of the reference day.

    `candidates` is the method's own universe, such as `universe.has("style", reference_day)`; `rules.universe`
    replaces it where given, and the committee's includes join it. Put `rules.named_ids()` among the universe's ids.
    `day` is the rebalance day (default: the reference day): overrides go by it, and whatever leaves by then is out.
    `rank_by` is the numeric field by which `top` ranks; None ignores `top`. Those `staying` face no screen.
    """
    day = reference_day if day is None else day
    includes = [include for include in rules.include if include.covers(day)]
    included = universe.flags(include.id for include in includes)
    candidates = (candidates if rules.universe is None else universe.flags(rules.universe)) | included
    considered = candidates | members
    choice = Choice(universe, considered, chosen=considered.copy())
    for include in includes:
        choice.credit(universe.flags([include.id]), _by_committee("included", include))
    choice.refuse(universe.last_days <= day, "has left the market", universe.last_days)
    choice.refuse(~candidates, "is not in the universe")
    tested = considered if staying is None else ~staying
    for exclude in rules.exclude:
        if exclude.covers(day):
            choice.refuse(universe.flags([exclude.id]) & tested, _by_committee("excluded", exclude))
    if needs_close:
        choice.refuse(np.isnan(universe.closes.values[universe.row(reference_day)]), "has no close yet")
    _screen(choice, rules, reference_day, tested, members, includes)
    if rules.top and rank_by:
        _keep_largest(choice, rules.top, universe.numbers(rank_by, reference_day, choice.chosen), included, rank_by)
    return choice


def _by_committee(verb: str, override: Override) -> str:
    waives = getattr(override, "waives", None)
    waiver = f", waiving {' and '.join(waives)}" if waives else ""
    return f"{verb} by the committee{waiver}{': ' if override.reason else ''}{override.reason}"


def _screen(choice: Choice, rules: Selection, day: Day, tested: Flags, members: Flags, includes: list[Include]) -> None:
    # Attributes go first, so that an instrument which is none of this product's business needs no FX rate.
    for screen in sorted(rules.screen, key=lambda screen: screen.field in MARKET_FIELDS):
        facing = choice.chosen & tested & ~members if screen.applies_to == "new" else choice.chosen & tested
        if waived := [one.id for one in includes if one.waives is None or screen.field in one.waives]:
            facing &= ~choice.universe.flags(waived)
        passed, seen = passes(screen, choice.universe, day, facing)
        choice.refuse(facing & ~passed, screen, seen)


def ranked(universe: Universe, sizes: Floats, who: Flags) -> Ints:
    """The columns of `who` from the largest down. Ties rank by id."""
    columns = who.nonzero()[0]
    return columns[np.lexsort((universe.id_order[columns], -sizes[columns]))]


def _keep_largest(choice: Choice, top: int, sizes: Floats, included: Flags, rank_by: str) -> None:
    choice.refuse(np.isnan(sizes) & ~included, f"has no {rank_by} to rank by")
    order = ranked(choice.universe, sizes, choice.chosen & ~included)
    too_small = np.zeros(len(sizes), bool)
    too_small[order[max(top - np.count_nonzero(choice.chosen & included), 0) :]] = True
    choice.refuse(too_small, f"is not in the top {top} by {rank_by}", sizes)
    choice.credit(~included, f"is in the top {top} by {rank_by}", sizes)
