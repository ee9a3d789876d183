"""Checks that what a decision names exists. A typing slip would otherwise be on record, and have no effect."""

import re

from sqlmodel import Session, col, select

from closemark.decisions import DECISION_KINDS, ON_A_RESTATEMENT, RETIRE, REVERT, Decision
from closemark.errors import ClosemarkError, suggestion
from closemark.kinds.data import KINDS
from closemark.market.series import pair_key
from models.blocks import SeriesBlock
from models.products import DefinitionVersion, Product, ProductInput, ProductLink, definition_of, ids_in_service
from models.runs import Run
from tasks.governance.versions import version_fingerprint

FOR_EVERY_METHOD = (RETIRE, *ON_A_RESTATEMENT, "approve-amendment")
_PAIR = re.compile(r"([A-Z]{3})/(?!\1)([A-Z]{3})(?:/\w+)?")
"""An FX pair, with or without a tenor."""


def kinds_for(session: Session, product: Product) -> list[str]:
    own = (*FOR_EVERY_METHOD, *definition_of(session, product.id, product.version).decision_kinds)
    return [name for name, kind in DECISION_KINDS.items() if (kind.for_all or name in own) and name != REVERT]


def refuse_foreign_kind(session: Session, product: Product, kind: str) -> None:
    if kind not in (kinds := kinds_for(session, product)):
        raise ClosemarkError(f"The method {product.method} knows no {kind}. For {product.id}, use: {', '.join(kinds)}.")


def refuse_unfit_terms(session: Session, decision: Decision) -> None:
    """Refuse terms that would have no effect, or make each run fail until the decision is withdrawn."""
    if decision.kind == "hold-cash" and not 0 <= (decision.value or 0) <= 1:
        raise ClosemarkError(f"A share of cash is from 0 to 1, and not {decision.value:g}. Write 10% or 0.1.")
    if decision.kind == "fx-cross":
        _refuse_missing_legs(session, *_currencies(decision.id or ""), decision.other_id or "")
    elif decision.kind == "set-rate" and "/" in (decision.id or ""):
        _currencies(decision.id or "")
    else:
        _refuse_unknown_ids(session, decision)


def _currencies(pair: str) -> tuple[str, str]:
    if not (found := _PAIR.fullmatch(pair)):
        raise ClosemarkError(f'"{pair}" is no FX pair. Write two currencies in capitals, such as EUR/USD.')
    return found[1], found[2]


def _refuse_missing_legs(session: Session, base: str, quote: str, via: str) -> None:
    if via in (base, quote):
        raise ClosemarkError(f"A cross of {pair_key(base, quote)} goes through a third currency, and not {via}.")
    known = set(session.exec(select(SeriesBlock.key).where(SeriesBlock.kind == "fx").distinct()))
    for currency in (base, quote):
        if not known & {pair_key(currency, via), pair_key(via, currency)}:
            raise ClosemarkError(
                f"There is no FX rate {pair_key(currency, via)}, nor its inverse. Load it, or name another currency."
            )


def _refuse_unknown_ids(session: Session, decision: Decision) -> None:
    if decision.kind in ("set-price", "remove", "substitute", "exempt", "keep", "keep-out"):
        kind = "prices"
    elif decision.kind in ("successor-rate", "set-rate"):
        kind = "rates"
    elif decision.kind == "disregard" and KINDS[decision.data or ""].series:
        kind = decision.data or ""
    else:
        return
    keys = select(SeriesBlock.key).where(SeriesBlock.kind == kind).distinct()
    for name in filter(None, (decision.id, decision.other_id)):
        if kind == "prices" and ids_in_service(session, name.partition(":")[0]):
            if name == decision.other_id or decision.kind in ("set-price", "disregard"):
                raise ClosemarkError(
                    f"{name} is a product. Correct its own inputs, or bring it in by an [[amendment]]."
                )
        elif not (session.exec(keys.where(SeriesBlock.key == name)).first() or _is_wanted(session, kind, name)):
            raise ClosemarkError(f'The {kind} have no "{name}". {suggestion(name, session.exec(keys))}'.strip())


def _is_wanted(session: Session, kind: str, name: str) -> bool:
    """Whether a product names or reads a series that may have no value yet, such as a company spun off today."""
    named = select(ProductLink.product).where(ProductLink.name == name)
    read = select(ProductInput.product).where(ProductInput.kind == kind, ProductInput.key == name)
    if session.exec(named).first() or session.exec(read).first():
        return True
    held = session.exec(select(Run.findings).where(col(Run.open_for) > ""))
    return any(finding.get("id") == name for findings in held for finding in findings)


def proposed_version(session: Session, product: Product, number: float) -> str:
    """The fingerprint of a version that is yet to come into force."""
    is_new = number.is_integer() and product.version < number < 2**31
    version = session.get(DefinitionVersion, (product.id, int(number))) if is_new else None
    if version is None:
        raise ClosemarkError(f"{product.id} has no new version {number:g}. Change a definition with `closemark apply`.")
    return version_fingerprint(version)


def refuse_unpublished_year(session: Session, product: Product, year: int) -> None:
    """Refuse a year without published figures. A mistyped one would put a false error note into the report."""
    if product.last_day is None:
        raise ClosemarkError(f"{product.id} has published nothing yet, and so no error. Run it first.")
    first, last = definition_of(session, product.id, product.version).first_day.year, product.last_day.year
    if not first <= year <= last:
        raise ClosemarkError(f"{product.id} has published no figure for {year}. Give a year from {first} to {last}.")
