"""What becomes of findings at the cut-off, and in a first back-fill."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from closemark.results.findings import Finding

_WORST_SHOWN = 5


def at_cutoff(finding: Finding) -> Finding:
    """A finding once waiting is over. One that does not wait stays as it is."""
    if finding.outcome != "wait":
        return finding
    then = "the run goes on without it" if finding.at_cutoff == "warn" else "the run is held"
    message = f"{finding.message} Nothing more came by the cut-off, so {then}."
    return replace(finding, outcome=finding.at_cutoff, message=message)


def back_fill_summary(findings: Sequence[Finding]) -> Finding:
    """One warning for a whole history: the count of each kind, then the worst few, a line each."""
    if not findings:
        return Finding("back_fill", "warn", "The back-fill had no findings.", value=0.0)
    counts = ", ".join(f"{count} {kind}" for kind, count in Counter(one.kind for one in findings).most_common())
    holds = sum(map(_would_hold, findings))
    lines = [
        f"The back-fill had {len(findings)} finding{'s' * (len(findings) > 1)} ({counts}), "
        f"of which {holds} would hold a daily run. `closemark calc` lists them all. The worst:",
        *(f"- {finding.message}" for finding in _worst(findings)),
    ]
    return Finding(
        "back_fill",
        "warn",
        "\n".join(lines),
        max((finding.date for finding in findings if finding.date), default=None),
        value=float(len(findings)),
    )


def _would_hold(finding: Finding) -> bool:
    return at_cutoff(finding).outcome == "hold"


def _worst(findings: Sequence[Finding]) -> list[Finding]:
    """The few findings to show: holds first, and those furthest beyond their limits. The kinds take turns."""
    by_size = sorted(findings, key=lambda one: -abs(one.value / one.limit) if one.value and one.limit else -1)
    seen: Counter[tuple[bool, str]] = Counter()
    ranks = []
    for place, finding in enumerate(by_size):
        passes = not _would_hold(finding)
        seen[passes, finding.kind] += 1
        ranks.append((passes, seen[passes, finding.kind], place))
    return [by_size[place] for _, _, place in sorted(ranks)[:_WORST_SHOWN]]
