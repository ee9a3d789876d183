"""Putting a version of a definition into force."""

from sqlmodel import Session

from models.database import now
from models.hashes import chained
from models.products import DefinitionVersion, Product, definition_of, set_links
from models.runs import open_run
from models.workspace import Workspace
from tasks.outbound.announcements import announce_changes
from tasks.runs.requests import Request, request_run


def version_fingerprint(version: DefinitionVersion) -> str:
    """A hash of a version's text and files. Its decision keeps it, so what comes into force is what was approved."""
    return chained("", [version.text, version.files])


def put_in_force(session: Session, workspace: Workspace, product: Product, version: int, reason: str) -> None:
    """Make a version the product's current one. The caller has locked `product`. A scheduled one is due at once."""
    definition = definition_of(session, product.id, version)
    if product.publication:
        announce_changes(session, workspace, definition_of(session, product.id, product.version), definition, reason)
    product.version, product.name, product.method = version, definition.title, definition.method
    product.scheduled = any(rules.schedule for _, rules in definition.eras)
    product.four_eyes = any(rules.corrections.four_eyes for _, rules in definition.eras)
    product.next_due_at, product.inputs_digest = now() if product.scheduled else None, ""
    set_links(session, product.id, definition.refers_to())
    if open_run(session, product.id) or (product.scheduled and product.publication):
        request_run(session, workspace, product, Request(f"version {version} of the definition", inputs_changed=True))
