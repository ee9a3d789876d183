"""What a disrupted roll raises."""

from collections.abc import Sequence

from closemark.base.arrays import to_date
from closemark.methods.futures.position import RollDay
from closemark.results.findings import Finding, acceptance, remedy


def roll_findings(roll_days: Sequence[RollDay]) -> list[Finding]:
    """A warning for each day on which a step waits for a price, and one hold for a roll that cannot finish."""
    findings, given_up = [], set()
    for step in roll_days:
        if not step.unpriced or step.postponed_by or step.roll.active in given_up:
            continue
        if step.day < step.roll.deadline:
            findings.append(_delayed(step))
        else:
            findings.append(_unfinished(step))
            given_up.add(step.roll.active)
    return findings


def _lack(step: RollDay) -> str:
    return f"{' and '.join(step.unpriced)} {'has' if len(step.unpriced) == 1 else 'have'} no price on {step.day}"


def _delayed(step: RollDay) -> Finding:
    roll, contract = step.roll, step.unpriced[0]
    return Finding(
        "roll_delayed",
        "warn",
        f"{_lack(step)}, so the roll from {roll.active} to {roll.next} waits: "
        f"{step.made} of its {len(roll.days)} steps are made and {step.due} were due.",
        to_date(step.day),
        contract,
        advice="If there was a settlement price, load it.",
        remedies=(remedy("set-price", date=step.day, id=contract, value="PRICE"),),
    )


def _unfinished(step: RollDay) -> Finding:
    roll, contract = step.roll, step.unpriced[-1]
    if roll.next in step.unpriced:
        outcome = f"The weight stays where it is until {roll.next} has a price, or the following roll takes it."
    else:
        outcome = f"What was left moves to {roll.next} after this close, valued at its last close."
    return Finding(
        "roll_unfinished",
        "hold",
        f"The roll from {roll.active} to {roll.next} cannot finish: it was to end on {roll.days[-1]}, "
        f"and {_lack(step)}. {outcome}",
        to_date(step.day),
        contract,
        advice="Load both contracts' prices for one day since the roll was to end.",
        remedies=(
            remedy("set-price", date=step.day, id=contract, value="PRICE"),
            acceptance("roll_unfinished", contract, step.day),
        ),
    )
