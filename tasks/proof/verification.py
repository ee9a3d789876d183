"""`verify`: all checks of the records, on the database as it is at one moment."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

from sqlmodel import Session, select

from closemark.errors import ClosemarkError
from models.database import Database
from models.isolation import one_moment, uncached
from models.products import Product, product_named
from models.publications import Publication
from tasks.proof.faults import VerificationFaults
from tasks.proof.inputs import check_decisions, check_originals
from tasks.proof.publications import check_chain, check_definitions, check_figures
from tasks.proof.stored_data import check_stored_data


@dataclass(frozen=True)
class Checked:
    """The outcome of verifying one product, or one part of the records."""

    subject: str
    """A product's id, or a part of the records."""
    summary: str
    """What was verified, in words."""
    faults: Sequence[str]
    notes: Sequence[str] = ()
    """What could not be verified in full, and is no fault."""


def verify(
    database: Database, names: Sequence[str] = (), publication: int | None = None, *, latest: bool = False
) -> Iterator[Checked]:
    """Verify the named products, or all. Hashes are always checked in full; the options limit what is recalculated.

    The original files are loaded again only for the whole workspace, or to find out why a figure differs.
    """
    database = uncached(database)
    with one_moment(database) as connection, Session(connection) as session:
        known = {*session.exec(select(Product.id)), *session.exec(select(Publication.product).distinct())}
        chosen = [name if name in known else product_named(session, name).id for name in names] or sorted(known)
        decisions, originals = VerificationFaults(), VerificationFaults()
        yield Checked("Decisions", f"{check_decisions(session, decisions):,} in the chain", decisions)
        yield Checked("Deliveries", f"{check_originals(session, originals):,} with the original file", originals)
        reload = not names and not latest
        for name in dict.fromkeys(chosen):
            faults = VerificationFaults()
            with faults.reading(f"{name}: a record"):
                check_definitions(session, name, faults)
            numbers = check_chain(session, name, faults)
            wanted = _wanted(name, numbers, publication, latest)
            intact = not (faults or decisions or originals)
            found = check_figures(database, session, name, set(wanted), max(wanted, default=0), intact=intact)
            reload = reload or bool(found.faults or found.by_other_software)
            count = len(wanted) - sum(map(len, found.by_other_software.values()))
            notes = [_by_other_software(*one) for one in found.by_other_software.items()]
            yield Checked(name, _summary(session, name, numbers, count), [*faults, *found.faults], notes)
        if reload and not originals:
            data, summary = VerificationFaults(), ""
            with data.reading("The stored data"):
                summary = check_stored_data(session, data)
            yield Checked("Stored data", summary, data)


def _wanted(name: str, numbers: list[int], publication: int | None, latest: bool) -> list[int]:
    if publication is None:
        return numbers[-1:] if latest else numbers
    if publication not in numbers:
        raise ClosemarkError(f"{name} has no publication {publication}. Its last is {max(numbers, default='to come')}.")
    return [publication]


def _summary(session: Session, name: str, numbers: list[int], count: int) -> str:
    if not numbers:
        return "nothing is published"
    head = select(Publication.hash).where(Publication.product == name, Publication.number == numbers[-1])
    return f"{count:,} of {len(numbers):,} publications calculated again; last hash {session.exec(head).one()}"


def _by_other_software(software: str, numbers: list[int]) -> str:
    runs = [[number for _, number in run] for _, run in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0])]
    listed = ", ".join(f"{run[0]} to {run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
    return (
        f"Publication{'s' * (len(numbers) > 1)} {listed}: the hashes agree, but only the software that made "
        f"{'them' if len(numbers) > 1 else 'it'} can calculate the same figures ({software})."
    )
