"""`audit`: all that an auditor needs for one product and period, as a folder or a ZIP archive."""

import hashlib
import shutil
import tempfile
from datetime import datetime
from pathlib import Path

from closemark.errors import ClosemarkError
from models.database import Database, now
from models.isolation import uncached
from models.publications import Publication, snapshot_of
from models.workspace import write_atomically
from tasks.proof.dossier import Period, original_deliveries, product_records
from tasks.proof.rerun import Rerun, write_rerun
from tasks.queries.published import standing_publication

MANIFEST = "manifest.sha256"


def export_audit(
    database: Database, product: str, period: Period, out: Path, known_at: datetime | None = None
) -> Publication:
    """Write the export to `out`, which appears only when whole. Returns the publication whose figures it shows."""
    head = standing_publication(database, product, known_at)
    _refuse_empty_period(database, head, period)
    zipped = out.suffix.lower() == ".zip"
    if out.exists() and (zipped or not out.is_dir() or any(out.iterdir())):
        raise ClosemarkError(f"{out} exists already. Name a new folder or ZIP file with --out.")
    out = out.resolve()
    out.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".audit-", dir=out.parent) as scratch:
        root = Path(scratch, "audit")
        _write(database, head, period, root)
        (Path(shutil.make_archive(str(root), "zip", root)) if zipped else root).replace(out)
    return head


def _refuse_empty_period(database: Database, head: Publication, period: Period) -> None:
    if period.last < period.first:
        raise ClosemarkError(f"The period ends on {period.last}, before it starts. Swap --from and --to.")
    with database.reading() as session:
        figures = snapshot_of(session, head.product, head.table_names[0], head.number)
    if figures.rows and not figures.between(str(period.first), str(period.last)).rows:
        raise ClosemarkError(
            f"{head.product} has no figure from {period.first} to {period.last}. "
            f"It is published from {min(figures.rows)[0]} to {head.last_day}."
        )


def _with_dependencies(database: Database, head: Publication) -> list[Publication]:
    """A publication and all that it was built on. A product occurs twice if two of its publications were used."""
    found = [head]
    with database.reading() as session:
        for one in found:
            pinned = (session.get_one(Publication, key) for key in one.pinned.publications.items() if key[1])
            found += [new for new in pinned if all(new is not other for other in found)]
    return found


def _write(database: Database, head: Publication, period: Period, root: Path) -> None:
    publications = _with_dependencies(database, head)
    # With no cache, each calculation reads all of its inputs itself, and so shows which they are.
    reruns = [write_rerun(uncached(database), one, root, f"rerun/{one.product}-{one.number}") for one in publications]
    inputs = {key for rerun in reruns for key in rerun.inputs}
    with database.reading() as session:
        for one in {one.product: one for one in sorted(publications, key=lambda one: one.number)}.values():
            for path, content in product_records(session, one, period):
                write_atomically(root / "records" / one.product / path, content)
        for path, content in original_deliveries(session, inputs, head.pinned.delivery, period):
            write_atomically(root / path, content)
    write_atomically(root / "README.txt", _readme(head, period, reruns).encode())
    lines = []
    for file in sorted(path for path in root.rglob("*") if path.is_file()):
        with file.open("rb") as content_of:
            lines.append(f"{hashlib.file_digest(content_of, 'sha256').hexdigest()}  {file.relative_to(root)}\n")
    write_atomically(root / MANIFEST, "".join(lines).encode())


def _readme(head: Publication, period: Period, reruns: list[Rerun]) -> str:
    text = Path(__file__).with_name("audit_readme.txt").read_text(encoding="utf-8")
    return text.format(
        head=head,
        period=period,
        exported=f"{now():%Y-%m-%d %H:%M} UTC",
        software=", ".join(f"{name} {version}" for name, version in head.software.items()),
        commands="\n\n".join(map(_command_text, reruns)),
        manifest=MANIFEST,
    )


def _command_text(rerun: Rerun) -> str:
    only = f", but only with the software that made it: {rerun.needs}" if rerun.needs else ""
    return f"  {rerun.command}\n    prints {rerun.expected}{only}"
