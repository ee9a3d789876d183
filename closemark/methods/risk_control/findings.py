"""What the risk-control rules themselves report."""

from collections.abc import Iterator

import numpy as np

from closemark.base.arrays import ONE_DAY, Day, Flags, to_date, to_day
from closemark.kinds.actions import REMOVALS
from closemark.market.closes import is_price
from closemark.market.fx import HUNDREDTHS, currency_spans
from closemark.methods.risk_control.definition import whole_unit
from closemark.methods.risk_control.gaps import nav_gaps
from closemark.methods.risk_control.history import RiskControlHistory
from closemark.methods.risk_control.legs import funding_in
from closemark.methods.risk_control.timeline import navs_of, term_on
from closemark.results.findings import Finding, acceptance, remedy

_UNIT_DAYS = {"D": (1, 1), "W": (7, 7), "M": (30, 30.5), "Y": (360, 366)}


def findings_of(history: RiskControlHistory) -> list[Finding]:
    found = [
        *(finding for finding in history.ignored_decisions if finding.date and to_day(finding.date) <= history.through),
        *nav_gaps(history),
        *_impossible_navs(history),
        *_actions_without_a_rule(history),
        *_unfunded_leverage(history),
        *_above_the_maximum(history),
    ]
    # A finding about the rules is made once, on the first day of the index to which they apply.
    first: dict[str, Finding] = {}
    for finding in (*_fx_bases(history), *_missing_funding(history), *_other_currencies(history)):
        first.setdefault(finding.message, finding)
    return sorted([*found, *first.values()], key=lambda finding: str(finding.date))


def fits_tenor(days: float, tenor: str) -> bool:
    """Whether a tenor can have this many days. Months vary in length by a few."""
    if not tenor[0].isdigit():
        return days == 1
    count, (fewest, most) = int(tenor[:-1]), _UNIT_DAYS[tenor[-1]]
    slack = 2 if tenor.endswith("M") else 0
    return count * fewest - slack <= days <= count * most + slack / 2


def _first_day(history: RiskControlHistory, rows: slice) -> Day:
    return history.timeline.days[max(rows.start, history.timeline.base)]


def _fx_bases(history: RiskControlHistory) -> Iterator[Finding]:
    for place, _, term, rows in history.timeline.holdings():
        currency, tenor = history.funds.currencies[place], term.rules.fx_tenor or ""
        leg = term.rules.funding_of(currency)
        if term.rules.hedges(currency) and leg and leg.fx_basis and not fits_tenor(leg.fx_basis, tenor):
            message = (
                f"{funding_in(currency)}.fx_basis is {leg.fx_basis:g}, which is not the days of the tenor {tenor}. "
                "The forward's carry and fx_cost are per tenor, so they accrue at the wrong speed."
            )
            day, advice = to_date(_first_day(history, rows)), "Set fx_basis to the tenor's days, such as 30 for 1M."
            yield Finding("fx_basis", "warn", message, day, currency, leg.fx_basis, advice=advice)


def _missing_funding(history: RiskControlHistory) -> Iterator[Finding]:
    for term, rows in history.timeline.spans:
        rules = term.rules
        if rules.index_type == "total return" and rules.exposure.max > 1 and not rules.funding_of(rules.currency):
            message = "exposure.max is above 100%, but the index currency has no funding. The run will be held on "
            message += "the first day on which the exposure passes 100%."
            advice = f"Add a [{funding_in(rules.currency)}] table."
            yield Finding("no_funding", "warn", message, to_date(_first_day(history, rows)), advice=advice)


def _first_rows(flags: Flags) -> list[int]:
    """Where each run of flagged days begins."""
    return np.flatnonzero(flags & ~np.append(False, flags[:-1])).tolist()


def _unfunded_leverage(history: RiskControlHistory) -> Iterator[Finding]:
    for row in _first_rows(history.level.unfunded):
        day, exposure = history.timeline.days[row], float(history.exposures.values[row])
        message = f"The exposure is {exposure:.2%} on {day}, and the index currency has no funding. Cash stands in."
        advice = f"Add a [{funding_in(history.definition.currency)}] table, which may be the same as [cash]."
        remedies = (acceptance("no_funding", None, day),)
        yield Finding("no_funding", "hold", message, to_date(day), None, exposure, 1, advice, remedies=remedies)


def _above_the_maximum(history: RiskControlHistory) -> Iterator[Finding]:
    timeline, exposures = history.timeline, history.exposures.values
    caps = timeline.by_day(lambda term: term.rules.exposure.max)
    for row in _first_rows((exposures > caps) & (np.arange(len(caps)) > timeline.base)):
        day, exposure, cap = timeline.days[row], float(exposures[row]), float(caps[row])
        message = f"On {day} the band keeps the exposure at {exposure:.2%}, above the amended maximum of {cap:.2%}."
        advice = "For the maximum to bind at once, amend exposure.band to 0 for that day."
        yield Finding("above_maximum", "warn", message, to_date(day), None, exposure, cap, advice)


def _unit(currency: str) -> tuple[str, bool]:
    """A currency's whole unit, and whether it is in hundredths. GBX and GBp give the same answer."""
    return whole_unit(currency), currency in HUNDREDTHS


def _other_currencies(history: RiskControlHistory) -> Iterator[Finding]:
    for _, fund, _, rows in history.timeline.holdings():
        days = history.timeline.days[rows]
        for currency, span in currency_spans(history.data, fund.id, fund.currency, days) if fund.currency else ():
            if _unit(currency) != _unit(fund.currency or ""):
                day = max(days[span][0], _first_day(history, rows))
                message = f"The definition has {fund.id} in {fund.currency}, which is used; the data says {currency}."
                remedies = (acceptance("fund_currency", fund.id, day),)
                advice = "Correct the one that is wrong."
                given = history.data.reference.attribute("currency")
                rows_given = (row for row in given.history(fund.id) if given.texts[row] == currency)
                delivery = max((int(given.deliveries[row]) for row in rows_given), default=0)
                yield Finding(
                    "fund_currency",
                    "hold",
                    message,
                    to_date(day),
                    fund.id,
                    advice=advice,
                    remedies=remedies,
                    delivery=delivery,
                )


def _is_held(history: RiskControlHistory, name: str, day: Day) -> bool:
    inside = to_day(history.definition.basket_start) <= day <= history.through
    return bool(inside) and any(fund.id == name for fund in term_on(history.terms, day).funds)


def _impossible_navs(history: RiskControlHistory) -> Iterator[Finding]:
    for name, navs in navs_of(history.terms, history.data).items():
        closes = navs.column("close")
        for row in np.flatnonzero(~is_price(closes)):
            day, nav = navs.dates[row], float(closes[row])
            if _is_held(history, name, day):
                yield Finding(
                    "impossible_value",
                    "hold",
                    f"The NAV of {name} on {day} is {nav:g}. It counts as none, so that day has no level.",
                    *(to_date(day), name, nav, 0, "Load a corrected file."),
                    remedies=(
                        remedy("set-price", date=day, id=name, value="NAV"),
                        remedy("disregard", date=day, id=name, data="prices"),
                    ),
                    delivery=int(navs.deliveries[row]),
                )


def _actions_without_a_rule(history: RiskControlHistory) -> Iterator[Finding]:
    for action in history.data.actions.of(history.timeline.ids).of_type("rights", "spin_off", *REMOVALS):
        day = action.date
        replaced = action.type in REMOVALS and action.id not in dict(term_on(history.terms, day + ONE_DAY).holdings)
        if _is_held(history, action.id, day) and not replaced:
            remedies = (
                remedy("substitute", date=day, id=action.id, other_id=action.other_id or "FUND"),
                remedy("disregard", date=day, id=action.id, data="actions", type=action.type),
            )
            message = f"A risk-control index has no rule for the {action}."
            yield Finding(
                "fund_action", "hold", message, to_date(day), action.id, remedies=remedies, delivery=action.delivery
            )
