"""The rules over time: as written, as amended, and as changed by decisions."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

from pydantic import ValidationError

from closemark.base.arrays import EARLIEST, ONE_DAY, Day, to_day
from closemark.decisions import Decision
from closemark.definitions.problems import problems_of
from closemark.errors import CalculationError
from closemark.market.data import MarketData
from closemark.methods.risk_control.definition import RiskControlDefinition
from closemark.methods.risk_control.sections import Fund, Volatility
from closemark.results.findings import Finding, acceptance


@dataclass(frozen=True)
class Term:
    """The rules in force from `start` on. Decisions can make its funds and volatility differ from those in `rules`."""

    start: Day
    rules: RiskControlDefinition
    funds: tuple[Fund, ...]
    volatility: Volatility
    cause: str

    @property
    def holdings(self) -> set[tuple[str, float]]:
        """Each fund with its weight. A change in these brings a rebalance."""
        return {(fund.id, fund.weight) for fund in self.funds} | {("", self.cash_weight)}

    @property
    def component_rules(self) -> tuple[object, ...]:
        """The rules for component levels.

        A change brings a reset, so that it does not reach back into a running period.
        """
        rules = self.rules
        bases = {currency: leg.fx_basis for currency, leg in rules.funding.items() if leg.fx_basis}
        return rules.funds_pay_funding, rules.hedged and (rules.fx_tenor, rules.fx_cost, bases)

    @property
    def cash_weight(self) -> float:
        if self.rules.index_type != "total return":
            return 0.0
        # Rounded, so that weights which add up to 100% on paper leave no cash.
        return round(1 - sum(fund.weight for fund in self.funds if fund.return_type == "total return"), 14)


class InapplicableError(CalculationError):
    """A decision does not fit the rules in force on its date."""


def ignored(decision: Decision, why: str) -> Finding:
    message = f"The {decision}, dated {decision.date}, is not applied: {why}"
    remedies = (acceptance("decision_ignored", None, decision.date),)
    advice = "Take the decision again as it was meant, then accept this finding."
    return Finding("decision_ignored", "hold", message, decision.date, advice=advice, remedies=remedies)


def terms_of(definition: RiskControlDefinition, data: MarketData) -> tuple[list[Term], list[Finding]]:
    """The terms by date, and a finding for each decision that could not be applied."""
    terms = [Term(EARLIEST, definition, definition.fund, definition.volatility, "the definition")]
    findings = []
    changes = [*_amendments(definition, data), *_decisions(data)]
    for start, change in sorted(changes, key=lambda dated: dated[0]):
        if isinstance(change, Decision):
            try:
                term = replace(_decided(terms[-1], change, data), start=start, cause=str(change))
            except InapplicableError as error:
                findings.append(ignored(change, str(error)))
                continue
        else:
            term = _amended(terms[-1], start, change)
        terms[len(terms) - (terms[-1].start == start) :] = [term]
    return terms, findings


@dataclass(frozen=True)
class _Amended:
    """One part of an amendment: its funds, or all its other keys. A postponed rebalance delays only the funds."""

    rules: RiskControlDefinition
    cause: str
    names_windows: bool = False
    funds: bool = False


def _amendments(definition: RiskControlDefinition, data: MarketData) -> Iterator[tuple[Day, _Amended | Decision]]:
    for (_, before), (date, after) in pairwise(definition.eras):
        start, cause = to_day(date), f"the amendment from {date}"
        written = [amendment.changes for amendment in definition.amendment if amendment.start == date]
        yield start, _Amended(after, cause, any("windows" in keys.get("volatility", ()) for keys in written))
        if not any("fund" in keys for keys in written):
            continue
        reweighted = {(f.id, f.weight) for f in before.fund} != {(f.id, f.weight) for f in after.fund}
        for decision in data.decided("postpone-rebalance") if reweighted else ():
            day = to_day(decision.date)
            if decision.to and day < start <= data.calendar(definition, skips=False).shift(day, 1):
                start = to_day(decision.to) + ONE_DAY
        yield start, _Amended(after, cause, funds=True)


def _decisions(data: MarketData) -> Iterator[tuple[Day, _Amended | Decision]]:
    yield from ((to_day(decision.date), decision) for decision in data.decided("volatility-windows"))
    yield from ((to_day(decision.date) + ONE_DAY, decision) for decision in data.decided("substitute"))


def _amended(term: Term, start: Day, change: _Amended) -> Term:
    if change.funds:
        return replace(term, start=start, funds=change.rules.fund, cause=change.cause)
    after = change.rules.volatility
    if not change.names_windows:  # windows that a decision set stay
        after = after.model_copy(update={"windows": term.volatility.windows})
    return replace(term, start=start, rules=change.rules, volatility=after, cause=change.cause)


def _decided(term: Term, decision: Decision, data: MarketData) -> Term:
    if decision.kind == "substitute":
        return replace(term, funds=_substituted(term, decision.id or "", decision.other_id or "", data))
    try:
        volatility = Volatility.model_validate({**dict(term.volatility), "windows": decision.windows})
    except ValidationError as error:
        raise InapplicableError(" ".join(map(str, problems_of(error, Volatility, "")))) from None
    return replace(term, volatility=volatility)


def _substituted(term: Term, old: str, new: str, data: MarketData) -> tuple[Fund, ...]:
    """The funds after a substitution.

    The new one takes the old one's weight, type, fees and tax. One that is held already takes only the weight.
    """
    funds = {fund.id: fund for fund in term.funds}
    if old not in funds:
        raise InapplicableError(f"{old} is not in the basket then, which holds {', '.join(funds)}.")
    leaving = funds.pop(old)
    if new in funds:
        funds[new] = funds[new].model_copy(update={"weight": funds[new].weight + leaving.weight})
        return tuple(funds.values())
    if not data.series("prices", [new]):
        raise InapplicableError(f"{new} has no NAVs. Load them, or bring in another product by an amendment.")
    known = data.product_of(new) or data.reference.attribute("currency").history(new)
    if not known and leaving.currency not in (None, term.rules.currency):
        raise InapplicableError(f"the currency of {new} is not known. Load it as reference data.")
    return (*funds.values(), leaving.model_copy(update={"id": new, "currency": None}))
