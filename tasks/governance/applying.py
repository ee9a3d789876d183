"""Storing definitions as new versions."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from sqlalchemy import func
from sqlmodel import Session, col, select

from closemark.decisions import Decision
from closemark.definition_reader import MAX_NESTING, cycle_message, read_alone
from closemark.definitions.base import Definition
from closemark.definitions.toml_text import read_toml_text
from closemark.errors import DefinitionError, InputError, Problem
from models.counters import DECISION, take_number
from models.database import now
from models.decisions import recorded_decisions
from models.products import DefinitionVersion, Product, children_of, ids_in_service, product_in_service, product_named
from models.settings import FILE_NAME
from models.workspace import Workspace
from tasks.governance.deciding import decide
from tasks.governance.shadowing import instrument_readers
from tasks.governance.versions import put_in_force

_NO_REASON = "a new version of the definition"


@dataclass(frozen=True)
class Submitted:
    """A definition file that is handed to `apply`."""

    source: str
    text: str
    definition: Definition

    def is_version(self, version: DefinitionVersion) -> bool:
        return (version.text, version.files) == (self.text, dict(self.definition.files))


@dataclass(frozen=True)
class Applied:
    """What `apply` did with one definition."""

    product: str
    version: int
    outcome: str
    """"new", "changed", "unchanged", "pending" (a second person must approve it), or "retired" (and unchanged)."""
    decision: int | None = None


def definition_files(paths: Sequence[Path]) -> list[Path]:
    """The files that some paths stand for. A folder gives its TOML files, except the workspace's settings."""
    files = []
    for path in paths:
        inside = sorted(file for file in path.iterdir() if file.suffix.lower() == ".toml") if path.is_dir() else [path]
        files += [file for file in inside if file.name != FILE_NAME]
    return files


def read_submissions(files: Sequence[Path]) -> list[Submitted]:
    """Read definition files. Raises `DefinitionError` with the problems of all of them."""
    read: dict[str, Submitted] = {}
    refused: dict[Path, Sequence[Problem]] = {}
    problems: list[Problem] = []
    for file in files:
        try:
            one = Submitted(str(file), read_toml_text(file), read_alone(file))
        except InputError as error:
            refused[file.resolve()] = error.problems
            continue
        if (twin := read.setdefault(one.definition.id, one)).text != one.text:
            problems.append(
                Problem(one.source, "id", f'{twin.source} has the id "{twin.definition.id}" too. Change one.')
            )
    # A composite's firm file is no definition, though `*.toml` names it too.
    named = {(Path(one.source).parent / name).resolve() for one in read.values() for name in one.definition.files}
    problems += [problem for file, own in refused.items() if file not in named for problem in own]
    if problems:
        raise DefinitionError(dict.fromkeys(problems))
    return list(read.values())


def apply(
    workspace: Workspace, submissions: Sequence[Submitted], author: str, reason: str = "", *, shadow: bool = False
) -> list[Applied]:
    """Store definitions as new versions, in one transaction: all of them or none.

    With `shadow`, a new product may take the id of an instrument that a published product reads.
    """

    def store(session: Session) -> list[Applied]:
        take_number(session, DECISION, 0)  # a lock: two concurrent calls could make a cycle between them
        if not shadow:
            refuse_shadowing(session, submissions)
        applied = [_store(session, workspace, one, author, reason) for one in submissions]
        for one in submissions:
            _refuse_cycles(session, one, (one.definition.id,), set())
        return applied

    return workspace.database.transact(store)


def refuse_shadowing(session: Session, submissions: Sequence[Submitted]) -> None:
    problems = []
    for one in submissions:
        name = one.definition.id
        if session.get(Product, name) is None and (readers := instrument_readers(session, name)):
            message = (
                f'"{name}" is an instrument in the published history of {", ".join(readers)}. A product with that id '
                "would be read in its place. Choose another id or, if that is meant, give --rewrite-history."
            )
            problems.append(Problem(one.source, "id", message))
    if problems:
        raise DefinitionError(problems)


def _store(session: Session, workspace: Workspace, one: Submitted, author: str, reason: str) -> Applied:
    definition, name = one.definition, one.definition.id
    stored = session.exec(select(Product.id).where(func.lower(Product.id) == name.lower())).first()
    if stored not in (None, name):
        raise DefinitionError([Problem(one.source, "id", f'differs only in case from "{stored}". Choose another.')])
    if stored is None:
        session.add(Product(id=name, name=name, method=definition.method, version=0, scheduled=False, four_eyes=False))
    product = product_named(session, name, lock=True)
    current = session.get(DefinitionVersion, (name, product.version))
    if current and one.is_version(current):
        return Applied(name, current.version, "retired" if product.retired_at else "unchanged")
    product_in_service(session, name)
    if current and (waiting := _awaiting_approval(session, one, current.version)):
        return waiting
    versions = select(func.max(DefinitionVersion.version)).where(col(DefinitionVersion.product) == name)
    version = DefinitionVersion(
        product=name,
        version=(session.exec(versions).one() or 0) + 1,
        text=one.text,
        files=dict(definition.files),
        applied_at=now(),
        author=author,
        reason=reason,
    )
    session.add(version)
    session.flush()
    # The four-eyes rule applies before the first publication too, or one person could switch it off.
    if current is None or not (product.publication or product.four_eyes):
        put_in_force(session, workspace, product, version.version, reason)
        return Applied(name, version.version, "changed" if current else "new")
    why = _reason_for(one, current.read(), reason) if product.publication else reason or _NO_REASON
    terms = {"kind": "approve-amendment", "product": name, "date": now().date(), "value": version.version}
    recorded = decide(session, workspace, Decision.model_validate({**terms, "author": author, "reason": why}))
    outcome = "pending" if recorded.state == "pending" else "changed"
    return Applied(name, version.version, outcome, recorded.decision.number)


def _awaiting_approval(session: Session, one: Submitted, in_force: int) -> Applied | None:
    """The pending proposal of this very file, if any, so that a nightly job does not propose it again."""
    name = one.definition.id
    later = select(DefinitionVersion).where(DefinitionVersion.product == name, DefinitionVersion.version > in_force)
    same = {version.version for version in session.exec(later) if one.is_version(version)}
    for number, recorded in recorded_decisions(session).items() if same else ():
        asked = recorded.decision
        on_this_file = asked.kind == "approve-amendment" and asked.product == name and asked.value in same
        if recorded.state == "pending" and on_this_file:
            return Applied(name, int(asked.value or 0), "pending", number)
    return None


def _reason_for(one: Submitted, old: Definition, reason: str) -> str:
    new = one.definition
    if new.method != old.method:
        message = f'cannot change from "{old.method}", since {old.id} has been published. Give it a new id.'
        raise DefinitionError([Problem(one.source, "method", message)])
    added = [amendment for amendment in new.amendment if amendment not in old.amendment]
    if not reason and (bare := next((amendment for amendment in added if not amendment.reason), None)):
        message = f'that from {bare.start} has no reason, which is announced with it. Add reason = "...", or --reason.'
        raise DefinitionError([Problem(one.source, "amendment", message)])
    return reason or " ".join(amendment.reason for amendment in added) or _NO_REASON


def _refuse_cycles(session: Session, one: Submitted, trail: tuple[str, ...], cleared: set[str]) -> None:
    if len(trail) > 1:
        dependencies = [child.id for child in children_of(session, trail[-1])]
    else:  # from the definition itself, which may not be in force yet
        dependencies = list(ids_in_service(session, *named)) if (named := one.definition.refers_to()) else []
    for child in (name for name in dependencies if name not in cleared):
        if child in trail or len(trail) >= MAX_NESTING:
            raise DefinitionError([Problem(one.source, "", cycle_message((*trail, child)))])
        _refuse_cycles(session, one, (*trail, child), cleared)
        cleared.add(child)
