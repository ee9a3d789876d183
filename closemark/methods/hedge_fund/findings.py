"""What a hedge-fund index has to tell its sponsor."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from closemark.base.arrays import ONE_DAY, Day, to_date
from closemark.definitions.monthly import month_end_of
from closemark.errors import suggestion
from closemark.methods.hedge_fund.halts import Halted
from closemark.methods.hedge_fund.history import HedgeFundHistory
from closemark.methods.hedge_fund.weights import ROUNDING, total
from closemark.results.findings import Finding, Outcome, Remedy, acceptance, remedy


def own_findings(history: HedgeFundHistory, halted: Sequence[Halted]) -> list[Finding]:
    on_navs = carried_navs, impossible_navs, unapplied
    on_members = small_styles, too_few_funds, unmet_bounds, failed_index_tests, unknown_styles
    found = [finding for check in (*on_navs, *on_members) for finding in check(history)]
    found += [_halt(history, one) for one in halted]
    return sorted(found, key=lambda finding: (finding.date, finding.kind, finding.id or ""))


def _finding(
    kind: str, outcome: Outcome, message: str, day: Day, name: str | None, *remedies: Remedy, **rest: Any
) -> Finding:
    """A finding whose remedies include accepting it."""
    return Finding(
        kind, outcome, message, to_date(day), name, remedies=(*remedies, acceptance(kind, name, day)), **rest
    )


def carried_navs(history: HedgeFundHistory) -> Iterator[Finding]:
    """Members without a NAV for a month that has ended. The running month's NAVs cannot be there yet."""
    navs, ends = history.navs, history.months.ends
    for before, fund in np.argwhere(navs.carried[1:] & (history.weights[:-1] > 0)).tolist():
        if (end := ends[before + 1]) > history.months.through:
            continue
        name, dated = navs.ids[fund], navs.series[fund].dates[navs.last_row(before, fund)]
        count = before + 1 - history.months.row_of(dated)
        limit = history.definition.as_of(end).checks.carried_nav.hold_at
        message = f"{name} has no NAV in the month to {end}, so that of {dated} is carried: month {count} running."
        finding = _finding(
            "carried_nav",
            "hold" if count >= limit else "warn",
            message,
            end,
            name,
            remedy("set-price", date=end, id=name, value="NAV"),
            remedy("remove", date=end, id=name, value="NAV"),
        )
        yield replace(finding, value=count, limit=limit, advice="Ask the sponsor for an estimate, and load it.")


def impossible_navs(history: HedgeFundHistory) -> Iterator[Finding]:
    navs = history.navs
    for fund, series in enumerate(navs.series):
        for row in np.flatnonzero(~(series.column("close") > 0)):
            day, value, name = series.dates[row], float(series.values["close"][row]), navs.ids[fund]
            month = history.months.row_of(day)
            if 0 < month < len(navs.rows) and history.weights[month - 1, fund] and not navs.written_off[month, fund]:
                yield _finding(
                    "impossible_value",
                    "hold",
                    f"The NAV of {name} on {day} is {value:g}, and is left unused.",
                    day,
                    name,
                    remedy("disregard", date=day, id=name, data="prices"),
                    value=value,
                    advice="Load the right NAV or, if the fund has failed, a defunct event.",
                    delivery=int(series.deliveries[row]),
                )


def small_styles(history: HedgeFundHistory) -> Iterator[Finding]:
    """Styles with too few funds, tested after each rebalance and whenever a style loses a fund."""
    held = history.weights > 0
    styles = range(len(history.style_names))
    counts = np.column_stack([(held & (history.styles == style)).sum(axis=1) for style in styles])
    looked_at = np.diff(counts, axis=0, prepend=counts[:1]) < 0
    looked_at[list(history.reviews)] = True
    for month, style in np.argwhere(looked_at).tolist():
        end, name, count = history.months.ends[month], history.style_names[style], int(counts[month, style])
        rules = history.definition.as_of(month_end_of(end + ONE_DAY))
        if end <= history.months.through and rules.styles.get(name) and count < (limit := rules.min_per_style):
            message = f"The style {name} has {count} fund(s) after {end}, where {limit} are needed."
            advice = "Add eligible funds, keep a member by decision, or amend min_per_style."
            yield _finding("style_too_small", "hold", message, end, name, value=count, limit=limit, advice=advice)


def too_few_funds(history: HedgeFundHistory) -> Iterator[Finding]:
    for month, choice in history.eligibility.choices.items():
        rule, end, count = history.reviews[month].rules.selection, history.months.ends[month], int(choice.chosen.sum())
        if rule.top and count < rule.top:
            message = f"Only {count} funds are selected on {end}, where {rule.top} are wanted."
            yield _finding("too_few_members", "warn", message, end, None, value=count, limit=rule.top)


def unmet_bounds(history: HedgeFundHistory) -> Iterator[Finding]:
    for month, review in history.reviews.items():
        end = history.months.ends[month]
        for name in review.unbounded:
            message = (
                f"On {end}, the style {name} cannot keep its weight within fund_bounds, so its funds share equally."
            )
            exempt = remedy("exempt", date=end, id="FUND")
            yield _finding("bounds_not_met", "hold", message, end, name, exempt, advice="Change its number of funds.")


def failed_index_tests(history: HedgeFundHistory) -> Iterator[Finding]:
    for month, review in history.reviews.items():
        end, held = history.months.ends[month], history.weights[month] > 0
        for test in review.rules.index_test:
            met = history.eligibility.meets(test, month, review.rules, held, np.zeros(len(held), bool))
            share = total(history.shares(month)[met]) if test.share_of == "weight" else float(met.sum() / held.sum())
            for word, limit, sign in (("at least", test.min, -1), ("at most", test.max, 1)):
                if limit is not None and sign * (share - limit) > ROUNDING:
                    message = (
                        f'After {end}, {share:.2%} of the {test.share_of} meets "{test.name}"; '
                        f"it must be {word} {limit:.2%}."
                    )
                    keep_out = remedy("keep-out", date=end, id="FUND")
                    yield _finding("index_test", "hold", message, end, test.name, keep_out, value=share, limit=limit)


def unknown_styles(history: HedgeFundHistory) -> Iterator[Finding]:
    for fund, month in history.eligibility.unknown_styles.items():
        name, end = history.navs.ids[fund], history.months.ends[month]
        style = history.data.reference.texts("style", [name], end)[0]
        message = f'{name} passes the selection on {end}, but its style "{style}" is not one of the index\'s.'
        yield _finding("unknown_style", "warn", message, end, name, advice=suggestion(style, history.style_names))


def unapplied(history: HedgeFundHistory) -> Iterator[Finding]:
    navs, months = history.navs, history.months
    odd = history.data.actions.of(navs.ids).of_type("rights", "spin_off").between(months.ends[0], months.seen_on[-1])
    for action, fund in zip(odd, odd.columns, strict=True):
        if history.weights[months.row_of(action.date) - 1, fund]:
            message = f"The {action} is no action that a hedge-fund index follows."
            advice = "Give its value as a distribution or a correction."
            yield _finding(
                "unapplied", "hold", message, action.date, action.id, advice=advice, delivery=action.delivery
            )
    strays = [one for one in history.data.decided("exempt", "keep", "keep-out") if one.id not in navs.ids]
    for decision in (*history.unapplied, *strays):
        if (day := np.datetime64(decision.date)) <= months.through:
            if decision.other_id:
                why = f"{decision.id} must be a member, and {decision.other_id} have a style and a NAV in that month"
            else:
                why = f"{decision.id} is no fund of this index's universe"
            yield _finding("unapplied", "warn", f"The {decision} has no effect: {why}.", day, decision.id)


def _halt(history: HedgeFundHistory, halted: Halted) -> Finding:
    end = history.months.ends[halted.month]
    message = (
        f"There is no value for {end}: funds that {halted.cause} make up {halted.share:.2%} of the index, "
        f"and the limit is {halted.limit:.2%}. They are {', '.join(halted.funds)}."
    )
    advice = "Load each event again with its `until` once it has ended. Accepting this publishes the other months."
    return _finding("halted", "hold", message, end, None, value=halted.share, limit=halted.limit, advice=advice)
