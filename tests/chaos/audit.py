"""What must be true once the service has come to rest. Each check yields what is not."""

import hashlib
import json
from collections import Counter
from itertools import pairwise

from sqlmodel import col, select

from models.decisions import DecisionEntry
from models.deliveries import Delivery
from models.outbox import Notice, OutboxItem
from models.products import Product
from models.publications import Publication, days_with_files, deltas_of, files_of
from models.runs import ACTIVE, Run
from tasks.intake.sources.settling import waiting_files
from tests.chaos.products import CRASHER
from tests.harness.service import cli


def unfinished(workspace, *, ignoring=""):
    """The work that is still under way. One statement reads runs and outbox, since work passes between them."""
    yield from (f"{path.name} is in the inbox" for path in waiting_files(workspace.inbox))
    runs = select(Run.product, Run.step).where(col(Run.state).in_(ACTIVE), Run.product != ignoring)
    items = select(OutboxItem.product, OutboxItem.channel).where(col(OutboxItem.sent_at).is_(None))
    new = select(Product.id, Product.method).where(col(Product.last_run).is_(None))
    with workspace.database.reading() as session:
        yield from (f"{name} has {what} to do" for name, what in session.exec(runs.union_all(items, new)))


def levels_equal_calc(session, feed):
    feed.write_data()
    for name in _sound(feed):
        definition = feed.folder / f"{name}.toml"
        calculated = cli("calc", definition, "--data", feed.folder, "--through", feed.reach(name))
        assert calculated.status == 0, calculated.err
        shown = feed.desk("show", name, status=None).out
        if shown != calculated.out:
            differing = sorted(set(shown.splitlines()) ^ set(calculated.out.splitlines()))
            yield f"{name} is not as `calc` has it: {differing[:4]}; {feed.desk.status(name)}"
        for folder in _folders(feed):
            history = folder / name / "levels.csv"
            if not history.exists() or _dates_and_levels(history.read_text()) != _dates_and_levels(shown):
                yield f"{history} is not what stands published"


def published_once(session, feed):
    for name in _sound(feed):
        chain = session.exec(select(Publication).where(Publication.product == name).order_by("number")).all()
        if [one.number for one in chain] != list(range(1, session.get(Product, name).publication + 1)):
            yield f"the publications of {name} are not numbered from 1 to its latest"
        if [one.previous_hash for one in chain] != ["", *(one.hash for one in chain)][:-1]:
            yield f"the chain of {name} is broken"
        levels, repeated = {}, set()
        for number, delta in deltas_of(session, name, "levels", len(chain)):
            repeated |= {number for row in delta.rows if levels.get(row[0]) == row}
            levels |= {row[0]: row for row in delta.rows}
        for before, one in pairwise(chain):
            if one.number in repeated or _content(session, one) == _content(session, before):
                yield f"publication {one.number} of {name} repeats what was published"
            if one.last_day < before.last_day or one.pinned.delivery < before.pinned.delivery:
                yield f"publication {one.number} of {name} is older than the one before it"


def files_match(session, feed):
    for name in _sound(feed):
        head = session.get(Product, name).publication
        for day in days_with_files(session, name):
            stored = {file.name: file.sha256 for file in files_of(session, name, day, head) if not file.restricted}
            for folder in (root / name / str(day) for root in _folders(feed)):
                written = {path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in folder.glob("*.csv")}
                if written != stored or _listed(folder) != stored:
                    yield f"{folder} does not hold the published files and their manifest"


def inputs_are_kept(session, feed):
    stored = Counter(session.exec(select(Delivery.name, Delivery.sha256)).all())
    yield from (f"{file[0]} is stored {stored[file]} times" for file in feed.files.items() if stored[file] != 1)
    if (taken := session.exec(select(DecisionEntry.reason).order_by("number")).all()) != feed.decisions:
        yield f"{len(feed.decisions)} decisions were taken, and the log has {len(taken)}"


def notices_went_out(session, feed):
    notices = session.exec(select(Notice)).all()
    written = Counter(path.read_text() for path in (feed.workspace.home / "notices").glob("*.txt"))
    raised = Counter(f"{notice.subject}\n\n{notice.text}\n" for notice in notices)
    yield from (f"a notice was lost: {text[:80]!r}" for text in raised - written)
    yield from (f"a notice went out that is not on record: {text[:80]!r}" for text in written - raised)
    told = Counter((one.product, one.facts["publication"]) for one in notices if one.kind == "restated")
    restated = select(Publication.product, Publication.number).where(Publication.kind == "restatement")
    if told != Counter(map(tuple, session.exec(restated))):
        yield "the restatements do not have one notice each"
    refused = {notice.facts["file"] for notice in notices if notice.kind == "refused"}
    yield from (f"{name} is bad or refused, but not both" for name in refused ^ set(feed.bad_files))


def no_sound_run_failed(session, feed):
    for run in session.exec(select(Run).where(Run.state == "failed", Run.product != CRASHER)):
        yield f"run {run.id} of {run.product} failed: {run.summary}"


def the_crasher_failed(session, feed):
    product = session.get(Product, CRASHER)
    run = session.get(Run, product.last_run)
    if product.publication or run.state != "failed" or "The step calculate crashed" not in run.summary:
        yield f"{CRASHER} has not failed with its reason. It is {run.state}: {run.summary}"
    if not feed.desk.notices("failed", CRASHER):
        yield f"nobody was told that {CRASHER} failed"


def verify_passes(session, feed):
    if (ran := feed.desk("verify", status=None)).status:
        yield f"`closemark verify` fails: {(ran.out + ran.err)[-1000:]}"


AT_EACH_REST = (published_once, levels_equal_calc, inputs_are_kept, no_sound_run_failed)
AT_THE_END = (*AT_EACH_REST, files_match, notices_went_out, the_crasher_failed, verify_passes)


def _sound(feed):
    return [name for name in feed.products if name != CRASHER]


def _folders(feed):
    return [feed.workspace.home / "published", feed.workspace.home / "destination"]


def _dates_and_levels(text):
    return [line.split(",")[:2] for line in text.splitlines()]


def _listed(folder):
    manifest = folder / "manifest.json"
    return manifest.exists() and {n: f["sha256"] for n, f in json.loads(manifest.read_text())["files"].items()}


def _content(session, publication):
    files = files_of(session, publication.product, publication.last_day, publication.number)
    return publication.shape["tables"], publication.final_through, {file.name: file.sha256 for file in files}
