"""A composite's rules, as its report states them."""

from collections.abc import Iterable
from itertools import groupby

from closemark.documents.content import long_date
from closemark.methods.composite.definition import CompositeDefinition


def years(numbers: Iterable[int]) -> str:
    """Years as text, with consecutive ones joined: 2011–2013, 2016."""
    runs = [[year for _, year in run] for _, run in groupby(enumerate(sorted(set(numbers))), lambda p: p[1] - p[0])]
    return ", ".join(f"{run[0]}–{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def _amount(value: float, rules: CompositeDefinition) -> str:
    return f"{rules.currency} {value:,.2f}".removesuffix(".00")


def _percent(share: float) -> str:
    return f"{share * 100:.6g}%"


def membership(rules: CompositeDefinition) -> str:
    wait = rules.entry_month - 1
    after = f" after {wait} full month{'s' * (wait > 1)} under management" if wait else " with its first full month"
    text = f"A new discretionary portfolio joins{after}, and one that leaves stays in through its last full month."
    if rules.minimum_size:
        text += f" A portfolio is left out of a month that it starts below {_amount(rules.minimum_size, rules)}."
    if policy := rules.significant_flow:
        limits = [f"{_percent(policy.share)} of its value at the start of the month"] if policy.share else []
        limits += [_amount(policy.amount, rules)] if policy.amount else []
        longer = f" and the next {policy.months - 1}" if policy.months > 1 else ""
        text += (
            f" A day's net cash flow of at least {' and at least '.join(limits)} is significant, "
            f"and takes the portfolio out for that month{longer}."
        )
    return text


def returns(rules: CompositeDefinition) -> str:
    flows = (
        "Cash flows between valuations are weighted by their days (modified Dietz)"
        if rules.flows == "modified dietz"
        else "Portfolios are revalued at each external cash flow"
    )
    text = (
        f"Returns are time-weighted total returns. {flows}, and inflows count from the {rules.flow_timing} of their "
        "day. Each month, the portfolios' returns are weighted by their values at its start."
    )
    if rules.exclude_restricted_from:
        start = long_date(rules.exclude_restricted_from)
        text += f" From {start}, client-restricted holdings are left out of returns and composite assets."
    return text


def fees(rules: CompositeDefinition) -> str:
    text = "Gross returns are after trading costs, and before management and custody fees. Net returns are also after "
    if not rules.model_fee:
        return text + "the management fees actually paid, and before custody fees."
    *lower, last = rules.model_fee
    tiers = [f"{_percent(tier.rate)} up to {_amount(tier.up_to or 0, rules)}" for tier in lower]
    schedule = ", ".join([*tiers, _percent(last.rate) + (" on the rest" if lower else "")])
    return text + (
        f"a model management fee: each month, a twelfth of a yearly fee ({schedule}) on every portfolio's "
        "opening value is deducted from its gross return."
    )


def risk(rules: CompositeDefinition) -> str:
    return (
        f"All risk measures use gross-of-fees returns and the {rules.deviation} standard deviation. Internal "
        "dispersion is the equal-weighted deviation of the annual returns of the portfolios that were members all "
        "year. The three-year figures are ex post, from 36 monthly returns, and annualised. Tracking error is the "
        "deviation of the monthly differences from the benchmark. The information ratio divides the annualised excess "
        "return by it."
    )


def assets(rules: CompositeDefinition) -> str:
    which = "every discretionary portfolio" if rules.firm_assets == "discretionary" else "every portfolio"
    return (
        f"Firm assets count {which} once, whether or not it pays fees or belongs to a composite. "
        "Non-fee-paying is the share of the composite's assets in portfolios that pay no fee."
    )
