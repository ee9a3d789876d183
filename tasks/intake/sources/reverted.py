"""A file that was reverted comes back only if a person loads it: no source or inbox brings it again."""

import hashlib
from collections.abc import Sequence

from sqlmodel import col, select

from models.deliveries import Arrival, Delivery, read_reverts
from models.workspace import Workspace
from tasks.intake.sources.storing import record_refusal


def objection_to(workspace: Workspace, arrival: Arrival) -> str:
    """Why a file is not taken; empty if it is. Read in another way, as after mending a source's options, it is new."""
    same = select(Delivery).where(Delivery.sha256 == hashlib.sha256(arrival.content).hexdigest())
    with workspace.database.reading() as session:
        earlier = session.exec(same.order_by(col(Delivery.number).desc())).all()
        reverts = read_reverts(session.connection()) if earlier else {}
    alike = (one for one in earlier if (one.options, one.kinds) == (arrival.options, ", ".join(arrival.kinds)))
    if (last := next(alike, None)) is None or last.number not in reverts:
        return ""
    return (
        f"{arrival.name}: is the same file as delivery {last.number}, which was reverted. "
        "If it is right after all, load it with `closemark load`."
    )


def without_reverted(workspace: Workspace, arrivals: Sequence[Arrival]) -> list[Arrival]:
    """The files that may be taken. Each of the others is recorded as refused, yet keeps no product waiting."""
    taken = []
    for arrival in arrivals:
        if objection := objection_to(workspace, arrival):
            record_refusal(workspace, arrival.name, arrival.source, objection)
        else:
            taken.append(arrival)
    return taken
