"""What became of a delivered file, in words."""

from models.deliveries import Receipt


def receipt_text(receipt: Receipt) -> str:
    """One line, and one more for each warning."""
    return "\n  warning: ".join([outcome_text(receipt), *receipt.warnings])


def outcome_text(receipt: Receipt) -> str:
    delivery = receipt.delivery
    if receipt.repeated:
        return f"the same as delivery {delivery.number}; nothing new"
    return (
        f"delivery {delivery.number}, {delivery.rows:,} rows of {delivery.kinds}, {delivery.changed:,} new or revised"
    )
