"""Which funds may be members, and the rule that decided it for each."""

from collections import Counter
from functools import lru_cache

import numpy as np

from closemark.base.arrays import Flags, Ints
from closemark.errors import suggestion
from closemark.market.data import MarketData
from closemark.methods.hedge_fund.criteria import Criterion
from closemark.methods.hedge_fund.definition import HedgeFundDefinition
from closemark.methods.hedge_fund.events import in_force
from closemark.methods.hedge_fund.fields import ratings, track_records
from closemark.methods.hedge_fund.navs import Navs
from closemark.methods.months import Months
from closemark.portfolio.screens import passes
from closemark.portfolio.selection import Choice, screened
from closemark.portfolio.universe import Field, Universe


def fund_ids(definition: HedgeFundDefinition, data: MarketData) -> list[str]:
    """The sorted ids of all funds that the definition or any of its amendments can select."""
    ids = {decision.other_id for decision in data.decided("substitute") if decision.other_id}
    for _, rules in definition.eras:
        ids |= rules.named_ids()
        if rules.selection.universe is None:
            ids.update(data.reference.ids_with("style"))
    return sorted(ids - {definition.id})


class FundEligibility:
    def __init__(self, definition: HedgeFundDefinition, data: MarketData, navs: Navs, months: Months) -> None:
        self._data, self._navs, self._months = data, navs, months
        self.style_names = list(dict.fromkeys(name for _, rules in definition.eras for name in rules.styles))
        attribute = data.reference.attribute("style")
        rows, codes = attribute.rows(navs.ids, months.seen_on), {name: at for at, name in enumerate(self.style_names)}
        self.styles: Ints = np.array([codes.get(text, -1) for text in attribute.texts])[rows]
        """Months down, funds across: each fund's style, as a place in `style_names`; -1 for any other."""
        self.choices: dict[int, Choice] = {}
        """The selection's verdicts, by month."""
        self.unknown_styles: dict[int, int] = {}
        """By fund: the first month in which nothing but its style kept it out."""
        self._universes = {id(rules): self._universe(rules) for _, rules in definition.eras}

    def _universe(self, rules: HedgeFundDefinition) -> Universe:
        navs = self._navs
        as_given = Universe(self._data, navs.ids, self._months.ends, rules.currency)
        fields: dict[str, Field] = {
            "rating": lambda day: ratings(rules.rating, as_given, day),
            "track_record": lru_cache(1)(lambda day: track_records(as_given, navs, day)),
        }
        return Universe(self._data, navs.ids, self._months.ends, rules.currency, fields=fields)

    def _open(self, rules: HedgeFundDefinition, styles: Ints) -> Flags:
        return np.array([*(rules.styles.get(name, 0) > 0 for name in self.style_names), False])[styles]

    def investable(self, month: int, rules: HedgeFundDefinition) -> Flags:
        """Which funds could join at a month end, if they passed the selection."""
        alive = (self._navs.rows[month] >= 0) & (self._navs.last_months > month)
        return alive & self._open(rules, self.styles[month])

    def meets(self, criterion: Criterion, month: int, rules: HedgeFundDefinition, who: Flags, members: Flags) -> Flags:
        """The funds among `who` that pass all screens of any one of the criterion's alternatives."""
        universe, day = self._universes[id(rules)], self._months.ends[month]
        met = np.zeros(len(who), bool)
        for screens in criterion.any_of:
            passing = who & ~met
            for screen in screens:
                spared = members & (screen.applies_to == "new")
                passing &= spared | passes(screen, universe, day, passing & ~spared)[0]
            met |= passing
        return met

    def chosen(self, month: int, rules: HedgeFundDefinition, members: Flags, held_as: Ints, replaced: Flags) -> Flags:
        """The members after a rebalance. `held_as` is the style with which each member joined."""
        universe, day, selection = self._universes[id(rules)], self._months.ends[month], rules.selection
        keeps = in_force(self._data, "keep", day)
        kept = members & universe.flags(decision.id or "" for decision in keeps)
        candidates = universe.has("style", day)
        choice = screened(universe, selection, day, candidates, members, needs_close=False, staying=kept)
        choice.refuse(self._navs.last_months <= month, "is defunct")
        choice.refuse(replaced & ~members, "was replaced by a substitute")
        for decision in in_force(self._data, "keep-out", day):
            choice.refuse(universe.flags([decision.id or ""]), decision)
        spared = kept | universe.flags(one.id for one in selection.include if one.covers(day) and one.waives is None)
        for criterion in selection.either:
            facing = choice.chosen & ~spared
            choice.refuse(facing & ~self.meets(criterion, month, rules, facing, members), criterion)
        choice.refuse(~members & (self._navs.rows[month] < 0), "has no NAV in that month")
        self._by_style(choice, month, rules, members & ~kept, np.where(members, held_as, self.styles[month]))
        if selection.top:
            certain = choice.chosen & (kept | universe.flags(one.id for one in selection.include if one.covers(day)))
            ranking = selection.ranking
            sizes = ranking.values(universe, day, choice.chosen)
            best = ranking.order(universe, sizes, choice.chosen & ~certain)[: max(selection.top - certain.sum(), 0)]
            choice.refuse(~certain & ~universe.flags(universe.names[best]), f"is not in the top by {ranking}", sizes)
        for decision in keeps:
            choice.credit(kept & universe.flags([decision.id or ""]), decision)
        self.choices[month] = choice
        return choice.chosen

    def _by_style(self, choice: Choice, month: int, rules: HedgeFundDefinition, bound: Flags, styles: Ints) -> None:
        seen = choice.universe.texts("style", self._months.ends[month])
        for fund in np.flatnonzero(choice.chosen & (self.styles[month] < 0)).tolist():
            self.unknown_styles.setdefault(fund, month)
        choice.refuse(bound & (styles != self.styles[month]), "has changed its style", seen)
        choice.refuse(~self._open(rules, styles), "has none of the index's styles", seen)

    def none_left(self, month: int, rules: HedgeFundDefinition) -> str:
        """Why an index has no fund after a month end."""
        start = f"{rules.id} has no fund on {self._months.ends[month]}"
        if month not in self.choices:
            return f"{start}: every member has left. Order a special rebalance, or end the index."
        known = [*self._data.reference.names, "id", "currency", "price", "rating", "track_record"]
        for screen in rules.selection.screen:
            if screen.field not in known and screen.field.lower() not in known:
                return f'{start}: none has the screened attribute "{screen.field}". {suggestion(screen.field, known)}'
        counts = Counter(verdict.rule for verdict in self.choices[month].verdicts()).most_common(4)
        if not counts:
            return f"{start}: none has a `style` by then. Load reference data that is dated earlier, or undated."
        reasons = "; ".join(f"{rule} ({count})" for rule, count in counts)
        return f"{start}. They are out by: {reasons}. Load their data, or ease the rules."
