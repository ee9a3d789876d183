"""Figures and dates, as findings state them."""

from closemark.base.arrays import Days


def amount(value: float) -> str:
    return f"{value:.10g}"


def percent(share: float) -> str:
    """To two places at most: 25%, 10.04%."""
    return f"{share * 100:,.2f}".rstrip("0").rstrip(".") + "%"


def moved(change: float) -> str:
    return f"{'rose' if change > 0 else 'fell'} {percent(abs(change))}"


def on_days(days: Days) -> str:
    return f"on {days[0]}" if len(days) == 1 else f"on {len(days)} days from {days[0]} to {days[-1]}"
