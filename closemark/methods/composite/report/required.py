"""The elements that section 4 of the 2020 GIPS standards for firms asks of every composite report."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from closemark.base.arrays import to_date
from closemark.methods.composite.firm import BenchmarkChange, Firm
from closemark.methods.composite.record import TrackRecord


def disclosed_changes(record: TrackRecord, firm: Firm) -> list[BenchmarkChange]:
    """The changes of benchmark so far, by date: those in the firm file, completed from the amendments."""
    definition, last = record.months.definition, to_date(record.months.ends[-1])
    changes = {change.date: change for change in firm.composite(definition.id).benchmark_change}
    for (_, old), (start, new) in pairwise(record.benchmark.history):
        day = to_date(start)
        written = changes.get(day) or BenchmarkChange(date=day)
        reasons = [one.reason for one in definition.amendment if one.start == day and "benchmark" in one.changes]
        named = f"From {firm.benchmark_name(old)} to {firm.benchmark_name(new)}."
        reason = written.reason or " ".join(reasons)
        changes[day] = BenchmarkChange(date=day, description=written.description or named, reason=reason)
    return [change for day, change in sorted(changes.items()) if day <= last]


def missing_elements(record: TrackRecord) -> list[str]:
    """The required elements that the report lacks, each in words with the key that would supply it."""
    definition = record.months.definition
    if (firm := definition.wording) is None:
        return [f"all of its wording, since {definition.firm} was not read with the definition"]
    own, key = firm.composite(definition.id), f"composites.{definition.id}"
    elements = {
        "the firm's name (name)": firm.name,
        "the definition of the firm (definition)": firm.definition,
        "the compliance statement (compliance_statement)": firm.compliance_statement,
        "the verified periods (verified_periods; [] for none)": firm.verified_periods is not None,
        "the trademark notice (trademark_notice)": firm.trademark_notice,
        "the offer of the list of composites (lists_available)": firm.lists_available,
        "the offer of the firm's policies (policies.available)": firm.policies.available,
        "the valuation sources (policies.valuation_sources)": firm.policies.valuation_sources,
        "the fee schedule (fee_schedule)": own.fee_schedule or firm.fee_schedule,
        f"the composite's description ({key}.description)": own.description,
        f"the creation date ({key}.creation_date)": own.creation_date,
        f"one inception date ({key}.inception is not the definition's)": own.inception in (None, definition.inception),
        f"one currency ({key}.currency is not the definition's)": own.currency in (None, definition.currency),
        "a return for at least one month": not np.isnan(record.gross).all(),
    }
    return [*(element for element, there in elements.items() if not there), *_about_the_benchmark(record, firm)]


def _about_the_benchmark(record: TrackRecord, firm: Firm) -> Iterator[str]:
    definition = record.months.definition
    key = f"composites.{definition.id}"
    for name in dict.fromkeys(name for _, name in record.benchmark.history):
        if name is None and not firm.composite(definition.id).no_benchmark:
            yield f"the reason why there is no benchmark ({key}.no_benchmark)"
        elif name and not firm.benchmark(name).description:
            yield f"the benchmark's description (benchmarks.{name}.description)"
    for change in disclosed_changes(record, firm):
        for part in ("description", "reason"):
            if not getattr(change, part):
                yield f"the {part} of the benchmark change on {change.date} ({key}.benchmark_change)"
    for stretch in record.benchmark.stretches:
        rows = np.searchsorted(record.months.ends, stretch.days[1:])
        if len(gaps := record.months.names[rows[np.isnan(stretch.growth) & ~np.isnan(record.gross[rows])]]):
            yield f"the returns of {stretch.name} for {len(gaps)} of the months from {gaps[0]} to {gaps[-1]}"
