"""What a composite's calculation hands back."""

from collections.abc import Mapping, Sequence
from functools import cached_property

from closemark.methods.composite import findings, firm_findings
from closemark.methods.composite.benchmark_findings import benchmark_findings
from closemark.methods.composite.figures import CompositeFigures
from closemark.methods.composite.report.required import missing_elements
from closemark.results.findings import Finding


class CompositeResult(CompositeFigures):
    """A composite's figures, with its own findings and its report."""

    @cached_property
    def own_findings(self) -> Sequence[Finding]:
        record = self.record
        return [
            *findings.missing_valuations(record),
            *findings.anomalies(record),
            *findings.outliers(record),
            *firm_findings.in_no_composite(record),
            *firm_findings.misspelt_composites(record),
            *firm_findings.firm_assets_gaps(record),
            *firm_findings.breaks(record),
            *benchmark_findings(record, self.data),
            *self.report_findings(),
        ]

    def report_findings(self) -> list[Finding]:
        """Findings about a missing or incomplete report. They have no date, since every run writes it anew."""
        name = self.definition.id
        if not self.definition.firm:
            advice = 'Write a firm file, and name it with firm = "firm.toml".'
            return [Finding("no_report", "warn", f"{name} names no firm file, so it has no report.", advice=advice)]
        if missing := missing_elements(self.record):
            message = f"The report of {name} lacks {'; '.join(missing)}."
            advice = f"Complete {self.definition.firm} or the data, and apply the definition again."
            return [Finding("incomplete_report", "hold", message, advice=advice)]
        return []

    def documents(self, notes: Sequence[str] = ()) -> Mapping[str, bytes]:
        """The report as HTML, PDF and Excel; nothing without a firm file. One that is incomplete is refused."""
        if not self.definition.firm:
            return {}
        from closemark.methods.composite.report.documents import report_documents  # its libraries take a while to load

        return report_documents(self, notes)
