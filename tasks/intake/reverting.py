"""Working out what it takes to make the data as if one delivery had never come."""

from collections.abc import Iterator, Mapping

import pandas as pd
from sqlmodel import Session, col, select

from closemark.errors import ClosemarkError
from closemark.kinds.data import KINDS, Kind
from closemark.market.records import first_dates
from closemark.market.repeats import RecordRepeats, SeriesRepeats
from closemark.market.reverts import Reverts, records_after, series_after
from closemark.market.series import Series
from closemark.market.store import no_records
from models.blocks import read_series
from models.database import in_chunks
from models.deliveries import Delivery, changes_between, merged_changes, read_records, read_reverts
from models.delivery_queries import delivery_named
from models.quotes import quotes_of, quotes_within
from models.reverts import Reversal
from tasks.intake.loading import read_again


def revertible(session: Session, number: int) -> Delivery:
    """The delivery with this number, unless there is none or it cannot be reverted."""
    delivery = delivery_named(session, number)
    if delivery.reverts:
        raise ClosemarkError(
            f"Delivery {number} is the revert of delivery {delivery.reverts}, and cannot be reverted itself. "
            f"Load the file again instead: `closemark deliveries {delivery.reverts} --out FILE` saves it."
        )
    if revert := read_reverts(session.connection()).get(number):
        raise ClosemarkError(f"Delivery {number} ({delivery.name}) is reverted already, by delivery {revert}.")
    return delivery


def plan_revert(session: Session, number: int, last: int) -> Reversal:
    """The revert of a delivery, on the deliveries up to `last`. It stores nothing."""
    reversal, reverts = Reversal(revertible(session, number), last + 1), read_reverts(session.connection(), last)
    repeats: dict[str, SeriesRepeats | RecordRepeats] = {}
    for kind in map(KINDS.__getitem__, reversal.reverted.kinds.split(", ")):
        if kind.series:
            repeats[kind.name] = SeriesRepeats(kind, number, _stored_series(session, kind, number, last, reverts))
        else:
            repeats[kind.name] = RecordRepeats(kind, number, _stored_records(session, kind, number, last, reverts))
    later = select(Delivery).where(col(Delivery.number).between(number + 1, last), col(Delivery.reverts).is_(None))
    for delivery in session.exec(later.order_by(col(Delivery.number))).all():
        if delivery.number not in reverts:
            _look_in(session, delivery, repeats, number)
    for name, found in repeats.items():
        if isinstance(found, SeriesRepeats):
            firsts, count, reversal.series[name] = found.firsts, found.count, found.rows(reversal.number)
        else:
            firsts = {} if name == "quotes" else first_dates(KINDS[name], found.reverted_rows)
            count, reversal.records[name] = len(found.reverted_rows), found.rows(reversal.number)
        reversal.changes |= {name: firsts} if firsts else {}
        reversal.rows += count
    return reversal


def _look_in(
    session: Session, delivery: Delivery, repeats: Mapping[str, SeriesRepeats | RecordRepeats], reverted: int
) -> None:
    """Read a later file again, if it may have repeated any of the reverted rows."""
    kinds = delivery.kinds.split(", ")
    if delivery.rows == delivery.changed and not any(KINDS[kind].any_attributes for kind in kinds):
        return  # it stored all that it said. Attributes are counted by cell, so their counts do not show that
    if not (kinds := [kind for kind in kinds if kind in repeats and repeats[kind].can_be_in(delivery.number)]):
        return
    try:
        arrival = read_again(session, delivery)
    except ClosemarkError as error:
        raise ClosemarkError(
            f"Delivery {delivery.number} ({delivery.name}) may repeat values of delivery {reverted}, and can no longer "
            f"be read:\n{error}\nRevert delivery {delivery.number} first, or load a file with the right values instead."
        ) from None
    for kind in kinds:
        repeats[kind].look_in(delivery.number, arrival.frames(kind))


def _stored_series(
    session: Session, kind: Kind, number: int, last: int, reverts: Reverts
) -> Iterator[tuple[str, Series]]:
    """The series in which a delivery may have rows: its own, and those that later reverts stored for it."""
    storing = [number, *(revert for revert in reverts.values() if revert > number)]
    keys = merged_changes(changes_between(session, one - 1, one) for one in storing).get(kind.name, {})
    for chunk in in_chunks(list(keys)):
        for key, rows in read_series(session.connection(), kind.name, chunk, number - 1).items():
            yield key, series_after(reverts, rows.take(rows.deliveries <= last))


def _stored_records(session: Session, kind: Kind, number: int, last: int, reverts: Reverts) -> pd.DataFrame:
    connection = session.connection()
    if kind.name == "quotes":
        return quotes_within(connection, quotes_of(connection, number), reverts)
    parts = records_after(reverts, kind, read_records(connection, kind.name, number - 1, last))
    return pd.concat(parts, ignore_index=True) if parts else no_records(kind.name).frame
