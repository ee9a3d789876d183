"""Selection: who is a member after a rebalance, and the rule that decided it for each candidate."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from closemark.base.arrays import Day, Flags
from closemark.portfolio.fields import MARKET_FIELDS
from closemark.portfolio.ranking import Ranking
from closemark.portfolio.screens import passes
from closemark.portfolio.selection_rules import Include, Selection
from closemark.portfolio.universe import Universe
from closemark.results.explanation import figure


@dataclass(frozen=True)
class Verdict:
    """Whether one candidate is selected, and why."""

    id: str
    selected: bool
    rule: str
    """The rule that decided it, in words."""
    value: str
    """The candidate's value that the rule tested; empty where it tested none."""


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
        """Put out the candidates in `who` that are still in. The review shows `str(rule)` and their value in `seen`."""
        if np.count_nonzero(refused := who & self.chosen):
            self.chosen = self.chosen ^ refused
            self._rulings.append((refused, rule, seen))

    def credit(self, who: Flags, rule: object, seen: NDArray[Any] | None = None) -> None:
        """Record why the candidates in `who` that are still in are selected. A later ruling replaces it."""
        self._rulings.append((who & self.chosen, rule, seen))

    def verdicts(self) -> list[Verdict]:
        """Every candidate's verdict, sorted by id."""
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
    universe: Universe, rules: Selection, reference_day: Day, candidates: Flags, members: Flags, *, day: Day
) -> Choice:
    """Apply all of `[selection]`: what `screened` leaves is ranked, and cut down to `top`."""
    choice = screened(universe, rules, reference_day, candidates, members, day=day)
    if rules.top:
        included = universe.flags(include.id for include in rules.include if include.covers(day))
        _keep_top(choice, rules.ranking, rules.top, reference_day, included)
    return choice


def screened(
    universe: Universe,
    rules: Selection,
    reference_day: Day,
    candidates: Flags,
    members: Flags,
    *,
    day: Day | None = None,
    needs_close: bool = True,
    staying: Flags | None = None,
) -> Choice:
    """Apply `[selection]`, except `top`, with the data of the reference day.

    `candidates` is the method's own universe, such as `universe.has("style", reference_day)`; `rules.universe`
    replaces it where given, and the committee's includes join it. Put `rules.named_ids()` among the universe's ids.
    `day` is the rebalance day (default: the reference day): overrides go by it, and whatever leaves by then is out.
    Instruments flagged as `staying` face no screen and no exclusion.
    """
    day = reference_day if day is None else day
    includes = [include for include in rules.include if include.covers(day)]
    included = universe.flags(include.id for include in includes)
    candidates = (candidates if rules.universe is None else universe.flags(rules.universe)) | included
    considered = candidates | members
    choice = Choice(universe, considered, chosen=considered.copy())
    for include in includes:
        choice.credit(universe.flags([include.id]), include.verdict())
    choice.refuse(universe.last_days <= day, "has left the market", universe.last_days)
    choice.refuse(~candidates, "is not in the universe")
    tested = considered if staying is None else ~staying
    for exclude in rules.exclude:
        if exclude.covers(day):
            choice.refuse(universe.flags([exclude.id]) & tested, exclude.verdict())
    if needs_close:
        choice.refuse(np.isnan(universe.closes.values[universe.row(reference_day)]), "has no close yet")
    _screen(choice, rules, reference_day, tested, members, includes)
    return choice


def _screen(choice: Choice, rules: Selection, day: Day, tested: Flags, members: Flags, includes: list[Include]) -> None:
    # Attributes go first, so that an instrument which is outside this product's scope needs no FX rate.
    for screen in sorted(rules.screen, key=lambda screen: screen.field in MARKET_FIELDS):
        facing = choice.chosen & tested & ~members if screen.applies_to == "new" else choice.chosen & tested
        if waived := [one.id for one in includes if one.waives is None or screen.field in one.waives]:
            facing &= ~choice.universe.flags(waived)
        passed, seen = passes(screen, choice.universe, day, facing)
        choice.refuse(facing & ~passed, screen, seen)


def _keep_top(choice: Choice, ranking: Ranking, top: int, day: Day, included: Flags) -> None:
    """The committee's includes take their places first, and the best-ranked candidates fill the rest."""
    values = ranking.values(choice.universe, day, choice.chosen)
    choice.refuse(np.isnan(values) & ~included, f"has no {ranking.field} to rank by")
    order = ranking.order(choice.universe, values, choice.chosen & ~included)
    outside = np.zeros(len(values), bool)
    outside[order[max(top - np.count_nonzero(choice.chosen & included), 0) :]] = True
    choice.refuse(outside, f"is not in the top {top} by {ranking}", values)
    choice.credit(~included, f"is in the top {top} by {ranking}", values)
