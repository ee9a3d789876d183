"""Verifying the inputs: the log of decisions and the delivered files."""

import hashlib
from typing import Any

from sqlmodel import Session, select

from models.counters import DECISION, DELIVERY, latest_numbers
from models.decisions import DecisionEntry
from models.deliveries import Delivery, original_file, read_reverts
from models.reverts import revert_record
from tasks.governance.reverts import revert_decisions
from tasks.proof.faults import VerificationFaults


def _numbers(session: Session, column: Any, counter: str, what: str, faults: VerificationFaults) -> list[int]:
    with faults.reading(f"The counter {counter}"):
        return faults.numbered(what, session.exec(select(column)), latest_numbers(session)[counter], "its counter")
    return []


def check_decisions(session: Session, faults: VerificationFaults) -> int:
    """Check the hash chain of the decisions. Returns the number of entries in the log."""
    numbers = _numbers(session, DecisionEntry.number, DECISION, "Decision entry", faults)
    hashes = {0: ""}
    for number in numbers:
        with faults.reading(f"Decision entry {number}"):
            entry = session.get_one(DecisionEntry, number)
            hashes[number] = entry.hash
            if number - 1 in hashes and entry.hash != entry.hash_after(hashes[number - 1]):
                faults.append(f"Decision entry {number} does not match its hash: it was changed.")
    return len(numbers)


def check_originals(session: Session, faults: VerificationFaults) -> int:
    """Check each delivery's original file against its hash. Returns the number of deliveries."""
    numbers = _numbers(session, Delivery.number, DELIVERY, "Delivery", faults)
    for number in numbers:
        with faults.reading(f"Delivery {number} or its original file"):
            delivery, content = session.get_one(Delivery, number), original_file(session, number)
            if (hashlib.sha256(content).hexdigest(), len(content)) != (delivery.sha256, delivery.size):
                trouble = "does not match its hash" if content else "is missing"
                faults.append(f"Delivery {number} ({delivery.name}): the original file {trouble}.")
    _check_reverts(session, faults)
    return len(numbers)


def _check_reverts(session: Session, faults: VerificationFaults) -> None:
    """Each revert must be what its own record says, and what a decision in force says; and the other way round."""
    with faults.reading("The record of a revert"):
        stored = read_reverts(session.connection())
        recorded = {revert_record(session, revert).reverts: revert for revert in stored.values()}
        decided = {number for number, one in revert_decisions(session).items() if one.state == "in force"}
        for number in sorted(decided ^ stored.keys() | {old for old, _ in stored.items() ^ recorded.items()}):
            faults.append(f"The revert of delivery {number} does not agree with its decision and its record.")
