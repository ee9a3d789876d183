"""Storing a revert. It is numbered among the deliveries, so a pin's delivery says whether it counts."""

import hashlib
import json
from dataclasses import asdict, dataclass, field

import pandas as pd
from sqlmodel import Session

from closemark.kinds.data import KINDS
from closemark.market.reverts import REPEATED_BY
from closemark.market.series import Series
from models.counters import DELIVERY, take_number
from models.deliveries import Changes, Delivery, Receipt, original_file
from models.delivery_storing import DeliveryWriter
from models.quotes import add_quotes


@dataclass
class Reversal:
    """What a revert would store, worked out on the deliveries before its own number."""

    reverted: Delivery
    number: int
    changes: Changes = field(default_factory=dict)
    """Where the reverted delivery has rows."""
    rows: int = 0
    """How many rows it has."""
    series: dict[str, dict[str, Series]] = field(default_factory=dict)
    """By kind: the rows that stay, since later deliveries repeated them."""
    records: dict[str, pd.DataFrame] = field(default_factory=dict)
    """The same for the kinds that are kept as records, quotes included."""

    @property
    def name(self) -> str:
        return f"revert of delivery {self.reverted.number}"

    @property
    def repeated_by(self) -> list[int]:
        """The later deliveries whose rows stay."""
        columns = [rows.values[REPEATED_BY] for own in self.series.values() for rows in own.values()]
        columns += [rows[REPEATED_BY].to_numpy() for rows in self.records.values()]
        return sorted({int(number) for cells in columns for number in set(cells.tolist())})


@dataclass(frozen=True)
class RevertRecord:
    """What a revert's own file says."""

    reverts: int
    name: str
    sha256: str
    decision: int
    repeated_by: list[int]


def store_revert(session: Session, reversal: Reversal, author: str, decision: int) -> Receipt:
    """The caller has held the counter of deliveries since before it worked out `reversal`."""
    number, reverted = take_number(session, DELIVERY), reversal.reverted
    assert number == reversal.number, "the counter was locked"
    writer = DeliveryWriter(session, number)
    for kind, series in reversal.series.items():
        writer.add_series(kind, [series.items()], None)
    for kind, rows in reversal.records.items():
        if kind == "quotes":
            add_quotes(session.connection(), rows.assign(delivery=rows[REPEATED_BY]))
        else:
            writer.add_records(KINDS[kind], rows)
    writer.changes = reversal.changes
    record = RevertRecord(reverted.number, reverted.name, reverted.sha256, decision, reversal.repeated_by)
    content = (json.dumps(asdict(record), indent=2) + "\n").encode()
    delivery = writer.finish(
        content,
        name=reversal.name,
        source=author,
        sha256=hashlib.sha256(content).hexdigest(),
        options={},
        kinds=reverted.kinds,
        rows=reversal.rows,
        changed=reversal.rows,
        reverts=reverted.number,
    )
    return Receipt(delivery, reversal.changes)


def revert_record(session: Session, number: int) -> RevertRecord:
    return RevertRecord(**json.loads(original_file(session, number)))
