"""A dry run's forecasts, in words."""

from closemark.publishing.comparison import Comparison
from desk.cli.status import finding_lines
from tasks.dry_runs.rehearsal import Forecast

MOST_LINES = 5
_VERDICTS = {
    "restate": "it would be restated, with a notice",
    "approve": "it would wait for a decision",
    "stand": "the published history would stand",
}


def _some(title: str, lines: list[str]) -> list[str]:
    more = [f"... and {len(lines) - MOST_LINES:,} more"] if len(lines) > MOST_LINES else []
    return [f"  {'' if place else title:<9}{line}" for place, line in enumerate([*lines[:MOST_LINES], *more])]


def error_lines(error: Comparison) -> list[str]:
    changes = [f"{one.date} {one.column}: {one.old or 'none'} → {one.new or 'none'}" for one in error.changes]
    if not error.grade:  # a composite's cells are returns, assets and counts, and no levels
        changes = [f"{line} ({one.words})" for line, one in zip(changes, error.changes, strict=True)]
    return [
        *_some("History:", [f"differs in {error.summary}"]),
        *_some("Grade:", [error.grade] if error.grade else []),
        *_some("Policy:", [f"{_VERDICTS[error.verdict]}, since {error.why}"]),
        *_some("Cause:", error.cause_lines),
        *_some("Advice:", [error.advice] if error.advice and error.verdict == "approve" else []),
        *_some("Figures:", changes),
    ]


def forecast_text(forecast: Forecast) -> str:
    lines = [f"{forecast.product}: {forecast.outcome_in_words}: {forecast.summary}"]
    lines += error_lines(forecast.error) if forecast.error else []
    return "\n".join([*lines, *finding_lines(forecast.product, forecast.findings)])
