"""Verifying one product: its definitions, its chain of publications, and their figures."""

import hashlib
import math
from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import islice

from sqlalchemy import func
from sqlmodel import Session, select

from closemark.errors import ClosemarkError
from closemark.market.links import link_hash
from closemark.publishing.software import made_with
from closemark.results.snapshots import Delta, Snapshot
from models.database import Database
from models.decisions import DecisionEntry
from models.links import LevelLink
from models.pins import inputs_hash
from models.products import DefinitionVersion, Product
from models.publications import Publication, PublishedFile, PublishedTable, deltas_of
from models.runs import Run
from tasks.governance.versions import version_fingerprint
from tasks.proof.faults import VerificationFaults
from tasks.runs.pinned import calculate_at

UNROUNDED_TOLERANCE = 1e-12
"""The relative tolerance for unrounded values: another processor or NumPy may differ in the last bits."""
MOST_ROWS = 5
"""The most differing rows that are listed for one table of one publication."""


def check_definitions(session: Session, name: str, faults: VerificationFaults) -> None:
    """Check that a product's definition versions are all there, readable, and those that were decided on."""
    last = session.exec(select(Product.version).where(Product.id == name)).first() or 0
    stored = session.exec(select(DefinitionVersion.version).where(DefinitionVersion.product == name)).all()
    entries = select(DecisionEntry).where(DecisionEntry.product == name, DecisionEntry.fingerprint != "")
    decided: dict[int, str] = {}
    with faults.reading(f"A decision for {name}"):
        decided = {int(one.terms["value"]): one.fingerprint for one in session.exec(entries) if "value" in one.terms}
    for number in faults.numbered(f"{name}: definition version", stored, max([last, *stored, *decided]), "the product"):
        with faults.reading(f"{name}: definition version {number}"):
            version = session.get_one(DefinitionVersion, (name, number))
            version.read()
            if number in decided and decided[number] != version_fingerprint(version):
                faults.append(f"{name}: definition version {number} is not the one that was decided on.")


def check_chain(session: Session, name: str, faults: VerificationFaults) -> list[int]:
    """Check a product's hash chain of publications. Returns the numbers of those that are stored."""
    stored = session.exec(select(Publication.number).where(Publication.product == name)).all()
    head = session.exec(select(Product.publication).where(Product.id == name)).first() or 0
    # The product's row alone could have been set back with the last publication.
    traces = [
        session.exec(select(func.max(table.publication)).where(table.product == name)).one() or 0
        for table in (Run, PublishedTable, PublishedFile)
    ]
    numbers = faults.numbered(f"{name}: publication", stored, max(head, *traces), "the product's row")
    hashes = {0: ""}
    for number in numbers:
        with faults.reading(f"{name}: publication {number}"):
            publication = session.get_one(Publication, (name, number))
            hashes[number] = publication.hash
            if publication.previous_hash != hashes.get(number - 1, publication.previous_hash):
                faults.append(f"{name}: publication {number} does not follow from the hash of the one before it.")
            _check_content(session, publication, faults)
    with faults.reading(f"{name}: the product's row, or its last publication,"):
        if numbers and not _is_head(session.get_one(Product, name), session.get_one(Publication, (name, numbers[-1]))):
            faults.append(f"{name}: the product's row does not agree with its last publication, {numbers[-1]}.")
    return numbers


def _is_head(product: Product, head: Publication) -> bool:
    stood = head.pin["standing"]
    same_end = product.publication == head.number and product.last_day == head.last_day
    return same_end and product.standing[: len(stood)] == stood


def _check_content(session: Session, publication: Publication, faults: VerificationFaults) -> None:
    name, number, pin = publication.product, publication.number, publication.pinned
    row = f"{name}: publication {number}"
    tables = select(PublishedTable).where(PublishedTable.product == name, PublishedTable.publication == number)
    own = select(PublishedFile).where(PublishedFile.product == name, PublishedFile.publication == number)
    files = session.exec(own).all()
    if publication.hash != publication.hash_with(session.exec(tables).all(), files):
        faults.append(f"{row} does not match its hash: it, or one of its tables or files, was changed or deleted.")
    for file in files:
        with faults.reading(f"{row}: the file {file.day}/{file.name}"):
            if hashlib.sha256(file.content).hexdigest() != file.sha256:
                faults.append(f"{row}: the file {file.day}/{file.name} does not match its checksum.")
    with faults.reading(f"{row}: its link"):
        if pin.link and link_hash(session.get_one(LevelLink, pin.link).content) != pin.link:
            faults.append(f"{row}: its link does not match its hash: it was changed.")
    inputs = f"definition version {pin.version}, delivery {pin.delivery} or decision entry {pin.decision}"
    with faults.reading(f"{row}: {inputs}"):
        if publication.inputs_hash != inputs_hash(session, pin):
            faults.append(f"{row}: {inputs} is not what it was published from.")


@dataclass
class Recalculation:
    faults: VerificationFaults = field(default_factory=VerificationFaults)
    by_other_software: dict[str, list[int]] = field(default_factory=dict)
    """The publications that only the software which made them can calculate again, by that software in words."""


def check_figures(
    database: Database, session: Session, name: str, wanted: Container[int], last: int, *, intact: bool
) -> Recalculation:
    """Calculate the `wanted` publications again. Each stored row is read once, and each difference is told once.

    Where the product's hashes are `intact`, a difference in a publication that other software made is no fault.
    """
    found, told = Recalculation(), set[str]()
    history: dict[str, list[Delta]] = {}
    for number in range(1, last + 1):
        row = f"{name}: publication {number}"
        with found.faults.reading(row, "cannot be calculated again and compared"):
            if (publication := session.get(Publication, (name, number))) is None:
                break  # the chain's check names it, and the later tables cannot be rebuilt
            for table in publication.table_names:
                history.setdefault(table, []).extend(one for _, one in deltas_of(session, name, table, number, number))
            if number not in wanted:
                continue
            stored = {table: Snapshot.folded(history[table]) for table in publication.table_names}
            history |= {table: [Delta(one.layout, list(one.rows.values()))] for table, one in stored.items()}
            software = made_with(publication.software)
            if software and intact:
                if not _comes_out(database, publication, stored):
                    found.by_other_software.setdefault(software, []).append(number)
                continue
            result, remark = (
                calculate_at(database, publication.pinned),
                f" It was made with {software}." * bool(software),
            )
            for table, rows in stored.items():
                new = [text for text in differences(rows, Snapshot.of(result.table(table))) if text not in told]
                told.update(new)
                found.faults += [f"{row}, {table}: {text}.{remark}" for text in islice(new, MOST_ROWS)]
                if len(new) > MOST_ROWS:
                    found.faults.append(f"{row}, {table}: {len(new) - MOST_ROWS} more rows differ.")
    return found


def _comes_out(database: Database, publication: Publication, stored: Mapping[str, Snapshot]) -> bool:
    try:
        result = calculate_at(database, publication.pinned)
        return not any(any(differences(rows, Snapshot.of(result.table(table)))) for table, rows in stored.items())
    except ClosemarkError:  # the present rules refuse its inputs
        return False


def differences(stored: Snapshot, again: Snapshot) -> Iterator[str]:
    """Each difference between a stored and a recalculated table. A column that later software adds is none."""
    if stored == again:
        return
    if lost := [name for name in stored.layout.columns if name not in again.layout.columns]:
        yield f"the stored column {lost[0]} is not calculated"
        return
    for key in sorted(stored.rows.keys() | again.rows.keys()):
        if key not in stored.rows or key not in again.rows:
            yield f"{' '.join(key)} is {'stored, but not calculated' if key in stored.rows else 'missing'}"
            continue
        for name, exact in ((name, exact) for exact in (True, False) for name in stored.layout.columns):
            was, now = (side.rows[key][side.layout.place(name, unrounded=not exact)] for side in (stored, again))
            if was != now and (exact or not _close(was, now)):
                yield f"{name} of {' '.join(key)} is stored as {was}, but the records give {now}"
                break


def _close(one: str, other: str) -> bool:
    try:
        return math.isclose(float(one), float(other), rel_tol=UNROUNDED_TOLERANCE, abs_tol=UNROUNDED_TOLERANCE)
    except ValueError:
        return False
