"""A report's disclosures: the firm's own words, and what the calculation knows about itself."""

from collections.abc import Callable
from itertools import groupby

import numpy as np

from closemark.base.arrays import to_date
from closemark.documents.content import Passage, long_date, one_line, paragraphs
from closemark.methods.composite.definition import CompositeDefinition
from closemark.methods.composite.figures import CompositeFigures
from closemark.methods.composite.firm import Firm
from closemark.methods.composite.report import rules_in_words
from closemark.methods.composite.report.required import disclosed_changes
from closemark.methods.composite.statistics import FEWEST_FOR_DISPERSION, RISK_MONTHS
from closemark.methods.composite.tables import whole_year_members


def disclosures(result: CompositeFigures, firm: Firm) -> list[Passage]:
    definition = result.definition
    own = firm.composite(definition.id)

    def by_era(wording: Callable[[CompositeDefinition], str]) -> str:
        return _over_time(result, wording)

    texts = [
        ("Compliance and verification", firm.compliance_statement, _verification(firm)),
        ("The firm", firm.definition, firm.lists_available),
        ("The composite", own.description, f"{_dates(result, firm)} {by_era(rules_in_words.membership)}"),
        ("Benchmark", *_benchmarks(result, firm)),
        ("Returns", f"{_currency(result)} {by_era(rules_in_words.returns)}", firm.policies.withholding_tax),
        ("Fees", by_era(rules_in_words.fees), own.fee_schedule or firm.fee_schedule),
        ("Risk measures", by_era(rules_in_words.risk), _absences(result)),
        ("Assets", by_era(rules_in_words.assets)),
        ("Valuation and policies", *(getattr(firm.policies, key) for key in _POLICIES)),
        *((extra.heading, extra.text) for extra in (*own.disclosure, *firm.disclosure)),
        ("Trademark", firm.trademark_notice),
    ]
    return [Passage(one_line(heading), text) for heading, *parts in texts if (text := paragraphs(*parts))]


_POLICIES = ("valuation_sources", "valuation_hierarchy", "available")


def _over_time(result: CompositeFigures, wording: Callable[[CompositeDefinition], str]) -> str:
    """A rule in words; if it has been amended, each version with the date from which it applied."""
    months = result.record.months
    worded = [(wording(rules), rows) for rules, rows in months.eras]
    turns = [next(same) for _, same in groupby(worded, lambda pair: pair[0])]
    if len(turns) == 1:
        return turns[0][0]
    return "\n\n".join(f"From {long_date(to_date(months.names[rows.start]))}: {text}" for text, rows in turns)


def _verification(firm: Firm) -> str:
    periods = [f"{long_date(period.start)} to {long_date(period.end)}" for period in firm.verified_periods or ()]
    return f"Verified periods, as stated by the firm: {'; '.join(periods) or 'none'}."


def _dates(result: CompositeFigures, firm: Firm) -> str:
    definition = result.definition
    created = firm.composite(definition.id).creation_date or definition.inception
    ended = f" It was terminated, and its record ends on {long_date(to_date(result.days[-1]))}." if result.ended else ""
    names = _over_time(result, lambda rules: f"{rules.title}.")
    renamed = f" Its name has changed. {one_line(names)}" if "\n" in names else ""
    inception = long_date(definition.inception)
    return f"The composite's inception date is {inception}, and it was created on {long_date(created)}.{ended}{renamed}"


def _benchmarks(result: CompositeFigures, firm: Firm) -> list[str]:
    """The paragraphs on benchmarks: the present one first, then the earlier ones and the changes."""
    record, texts = result.record, []
    for at, name in enumerate(dict.fromkeys(name for _, name in record.benchmark.history[::-1])):
        lead = "Earlier: " if at else ""
        if name:
            texts.append(f"{lead}{firm.benchmark_name(name)}. {firm.benchmark(name).description}")
        else:
            texts.append(f"{lead}No benchmark is presented. {firm.composite(result.definition.id).no_benchmark}")
    for change in disclosed_changes(record, firm):
        texts.append(f"Changed on {long_date(change.date)}. {change.description} Reason: {change.reason}")
    if len(record.benchmark.stretches) > 1:
        texts.append("Each day's benchmark return is that of the benchmark then in force, and these are linked.")
    return texts


def _currency(result: CompositeFigures) -> str:
    converted = " Amounts in other currencies are converted at the rate of their valuation day."
    return f"All figures are in {result.definition.currency}.{converted if result.usage.lookups else ''}"


def _absences(result: CompositeFigures) -> str:
    record, table = result.record, result.table("periods").columns
    reasons: dict[str, list[int]] = {}
    for at, span in enumerate(record.periods):
        if np.isnan(record.gross[span.last]):
            continue
        few = len(whole_year_members(record, span)) < FEWEST_FOR_DISPERSION
        short, unmatched = np.isnan(table["composite_3y_sd"][at]), np.isnan(table["benchmark_3y_sd"][at])
        absent = {
            "Dispersion is not presented for part of a year": len(span) < 12,
            "Dispersion is not presented where five or fewer portfolios were members all year": few and len(span) == 12,
            f"Three-year figures are not presented without {RISK_MONTHS} consecutive monthly returns": short,
            "Figures that need a benchmark are not presented where there was none for the whole period": (
                np.isnan(table["benchmark"][at]) or (unmatched and not short)
            ),
            "The information ratio is not presented where the tracking error is zero": (
                np.isnan(table["information_ratio"][at]) and not np.isnan(table["tracking_error"][at])
            ),
        }
        for reason in (reason for reason, applies in absent.items() if applies):
            reasons.setdefault(reason, []).append(int(table["year"][at]))
    return " ".join(f"{reason} ({rules_in_words.years(years)})." for reason, years in reasons.items())
