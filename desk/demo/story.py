"""What the demo does, and says."""

import time
from collections.abc import Callable, Mapping
from pathlib import Path

from closemark.errors import ClosemarkError
from closemark.examples import Example
from closemark.examples.ecb import reference_rates
from closemark.methods.registry import traits_of
from closemark.publishing.comparison import Comparison
from desk.demo.material import write_data, write_definitions
from desk.terminal import say, say_table
from models.database import now
from models.incidents import recorded_incidents
from models.outbox import unsent_count
from models.workspace import Workspace
from tasks.governance import applying
from tasks.intake import loading
from tasks.queries.published import published_table, standing_publication
from tasks.queries.status import Status, statuses
from workers.up import Service

PATIENCE = 600
_LARGE = 50_000
"""An example's data with more rows than this is delivered as Parquet, which is quicker to write than CSV."""


def prepare(workspace: Workspace, examples: Mapping[str, Example]) -> None:
    """Load the data and apply the definitions. Nothing here asks for a run."""
    files = write_data({"fx": reference_rates()}, workspace.home / "examples", "ecb")
    definitions: list[Path] = []
    for name, example in examples.items():
        folder = workspace.home / "examples" / name
        for kind, frame in example.data().items():
            files += write_data({kind: frame}, folder, name, parquet=len(frame) > _LARGE)
        definitions += write_definitions(example, folder).values()
    receipts = loading.load(
        workspace, [loading.read_arrival(file.name, "the demo", file.read_bytes()) for file in files]
    )
    applying.apply(workspace, applying.read_submissions(definitions), "the demo")
    rows = sum(receipt.delivery.rows for receipt in receipts)
    say(f"Loaded {rows:,} rows in {len(receipts)} deliveries, and applied {len(definitions)} definitions.")


def _settle(workspace: Workspace, service: Service, done: Callable[[], bool]) -> dict[str, Status]:
    deadline = time.monotonic() + PATIENCE
    while service.watch(0.3):
        reached = done()
        with workspace.database.reading() as session:
            found = statuses(session)
            unsent = unsent_count(session, due_by=now())
        if found[0].state in ("failed", "held") or time.monotonic() > deadline:
            raise ClosemarkError(f"The demo stopped: {found[0].id} is {found[0].state}. {found[0].summary}")
        if reached and not unsent and all(status.state == "published" for status in found):
            return {status.id: status for status in found}
    raise SystemExit(0)


def let_beat_publish(workspace: Workspace, service: Service, examples: Mapping[str, Example]) -> None:
    say("\nBeat finds every product due. Workers fetch, check, calculate, compare and publish.")
    found = _settle(workspace, service, lambda: True)
    for example in examples.values():
        say(f"\n{example.about}")
        shown = [found[name] for name in example.headline]
        figure = "level" if traits_of(shown[0].method).has_levels else "month's return"
        rows = ((one.id, one.method, one.last_day, one.last_figure) for one in shown)
        say_table(("product", "method", "last day", figure), rows)
    first = next(iter(examples.values())).headline[0]
    levels = published_table(workspace.database, standing_publication(workspace.database, first)).csv().splitlines()
    say(f"\n{len(found)} products are published. $ closemark show {first}")
    say("\n".join([*levels[:3], "...", *levels[-3:]]))


def correct(workspace: Workspace, service: Service, examples: Mapping[str, Example]) -> None:
    before = now()
    corrections = {name: example.correction() for name, example in examples.items() if example.correction}
    say(f"\nCorrected files arrive in inbox/, for {', '.join(corrections)}. Nobody asks for a run.")
    staged = [
        file
        for name, frames in corrections.items()
        for file in write_data(frames, workspace.private, f"{name}-corrected")
    ]
    files = [file.replace(workspace.inbox / file.name) for file in staged]
    _settle(workspace, service, lambda: not any(file.exists() for file in files))
    with workspace.database.reading() as session:
        incidents = sorted(recorded_incidents(session), key=lambda one: (one.grade, one.product))
    headlines = [name for example in examples.values() for name in example.headline]
    shown = sorted((one for one in incidents if one.product in headlines), key=lambda one: headlines.index(one.product))
    for incident in shown:
        found = Comparison.model_validate(incident.comparison)
        say(f"\n{incident.product}: {incident.summary}")
        say("\n".join(f"Cause: {cause}" for cause in found.cause_lines[:3]))
        if found.changes:
            say_table(("date", "series", "old", "new"), ((c.date, c.column, c.old, c.new) for c in found.changes[:5]))
    if others := [one.product for one in incidents if one not in shown]:
        say(f"\n{len(others)} more products were restated, such as {others[0]}. `closemark incidents` lists them all.")
    if shown:
        say(f"The old figures stay readable: closemark show {shown[0].product} --known-at {before.isoformat()}")
