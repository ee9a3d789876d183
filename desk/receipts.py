"""What became of a delivered file, in words."""

from models.deliveries import Receipt


def receipt_text(receipt: Receipt) -> str:
    delivery = receipt.delivery
    if receipt.repeated:
        return f"the same as delivery {delivery.number}; nothing new"
    return (
        f"delivery {delivery.number}, {delivery.rows:,} rows of {delivery.kinds}, {delivery.changed:,} new or revised"
    )
