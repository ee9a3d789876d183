"""A publication's inputs as files, from which `closemark calc` gives its figures without the service.

Each product has its own folder, since each has its own pin, and may have left its published history uncorrected. The
levels of the products that it is built on are given just as it read them.
"""

import re
import shlex
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from pydantic import TypeAdapter

import closemark
from closemark.base.arrays import EARLIEST
from closemark.data_reader import DECISIONS_FILE
from closemark.decisions import Decision
from closemark.errors import ClosemarkError
from closemark.kinds.data import KINDS
from closemark.market.data import MarketData
from closemark.market.links import LINK_FILE
from closemark.market.products_file import PRODUCTS_FILE, products_json
from closemark.market.records import Records, record_key
from closemark.market.series import Series
from closemark.publishing.inputs import EVERY_KEY
from closemark.publishing.pin import Pin
from closemark.publishing.software import made_with
from closemark.results.snapshots import Snapshot
from models.database import Database
from models.known import KnownData
from models.products import DefinitionVersion
from models.publications import Publication, snapshot_of
from models.workspace import write_atomically
from tasks.proof.publications import differences
from tasks.runs.pinned import calculate_at, data_at

_UP_TO_A_DELIVERY = ("accept", "disregard", "confirm-event", "date-event", "dismiss-event")


@dataclass(frozen=True)
class Rerun:
    command: str
    expected: str
    """The file that holds what the command prints."""
    inputs: set[tuple[str, str]]
    """The kinds and series that were read."""
    needs: str = ""
    """The software that made the publication, in words, where only that gives its figures."""


class _RecordingData(KnownData):
    """Pinned data that also notes which kinds of record were read, so that an index's export holds no accounts."""

    def records(self, kind: str) -> Records:
        self.used.add((kind, EVERY_KEY))
        return super().records(kind)


def safe_name(name: str) -> str:
    """A user's file name, with no folder and nothing that a shell or a file system would mind."""
    return re.sub(r"[^\w.-]+", "_", re.split(r"[/\\]", name)[-1], flags=re.ASCII).lstrip(".-")[-100:] or "file"


def write_rerun(database: Database, publication: Publication, root: Path, folder: str) -> Rerun:
    """Write a publication's inputs. Raises unless they give every published table when read back as `calc` does."""
    pin, base = publication.pinned, root / folder
    store = _RecordingData(database, pin)
    data = MarketData.of(store, pin.product, data_at(database, pin).products)
    result = calculate_at(database, pin, data)
    _ = result.findings, [result.table(name) for name in result.published]  # these read further inputs
    folders = _write_data(base, _frames(store), data.decisions)
    if data.products:
        write_atomically(base / folders[0] / PRODUCTS_FILE, products_json(data.products))
    if link := store.link():
        write_atomically(base / folders[0] / LINK_FILE, link.packed())
    definition = _write_definition(database, pin, base)
    exported = closemark.read_data(*(base / one for one in folders))
    again = closemark.calculate(closemark.read_definition(definition), exported, pin.through)
    software, needs = made_with(publication.software), ""
    for name in publication.table_names:
        with database.reading() as session:
            stored = snapshot_of(session, pin.product, name, publication.number)
        difference = next(differences(stored, Snapshot.of(again.table(name))), None)
        if difference and software and not any(differences(*(Snapshot.of(one.table(name)) for one in (result, again)))):
            needs = (
                software  # the export is faithful to the records, and the present rules give other figures from both
            )
        elif difference:
            raise ClosemarkError(
                f"The exported inputs do not give publication {publication.number} of {pin.product}: {difference}. "
                "Nothing was written. Run `closemark verify`."
            )
        write_atomically(base / "published" / f"{name}.csv", stored.csv().encode())
    command = ["closemark", "calc", f"{folder}/{definition.name}", *(f"--data={folder}/{one}" for one in folders)]
    command += [f"--through={pin.through}"] if pin.through else []
    return Rerun(shlex.join(command), f"{folder}/published/{publication.table_names[0]}.csv", set(store.used), needs)


def _write_definition(database: Database, pin: Pin, base: Path) -> Path:
    with database.reading() as session:
        version = session.get_one(DefinitionVersion, (pin.product, pin.version))
    text = version.text
    for place, (name, content) in enumerate(version.files.items(), 1):
        beside = name if name == safe_name(name) else f"{place}-{safe_name(name)}"  # it may lie in another folder
        text = re.sub(rf"(?<=[\"']){re.escape(name)}(?=[\"'])", beside, text)
        write_atomically(base / beside, content.encode())
    write_atomically(file := base / f"{pin.product}.definition.toml", text.encode())
    return file


def _frames(store: KnownData) -> Iterator[tuple[str, pd.DataFrame]]:
    """By kind, the rows in force before any decision, each with its `delivery`."""
    used = set(store.used)
    for kind in KINDS.values():
        names = sorted(key for own, key in used if own == kind.name)
        if kind.series:
            found = store.series(kind.name, store.keys(kind.name) if EVERY_KEY in names else names)
            rows = [_series_rows(kind.name, name, series) for name, series in found.items() if len(series)]
        else:
            rows = [store.records(kind.name).frame] if names else []
        if rows := [part for part in rows if len(part)]:
            yield kind.name, pd.concat(rows, ignore_index=True)


def _series_rows(kind: str, name: str, series: Series) -> pd.DataFrame:
    columns = KINDS[kind].series
    keys = dict(zip(columns, [*name.split("/", 2), ""] if kind == "fx" else [name], strict=False))
    values = {column: cells for column, cells in series.values.items() if column != "estimate"}
    status = {"status": np.where(series.column("estimate", 0) > 0, "estimate", "final")} if kind == "prices" else {}
    days = series.dates.astype("datetime64[s]")
    return pd.DataFrame({"date": days, **keys, **values, **status, "delivery": series.deliveries})


def _write_data(base: Path, frames: Iterable[tuple[str, pd.DataFrame]], decisions: Sequence[Decision]) -> list[str]:
    """Write the data files and decisions. Returns the folders, in the order in which they are to be read.

    Some decisions cover only what had been delivered when they were taken, and `calc` numbers files as it reads them.
    So what came after such a decision goes into a further folder, and `known` counts the files before that.
    """
    cuts = sorted({one.known for one in decisions if one.known is not None and one.kind in _UP_TO_A_DELIVERY})
    periods: list[int] = []
    for kind, rows in frames:
        deliveries = rows["delivery"]
        if not KINDS[kind].series:  # rows with one key must share a file, or the later would replace the earlier
            deliveries = rows.groupby(record_key(KINDS[kind]))["delivery"].transform("max")
        for period, part in rows.drop(columns="delivery").groupby(np.searchsorted(cuts, deliveries)):
            content = (_wide(part) if kind == "reference" else part).to_parquet(index=False)
            write_atomically(base / _data_folder(period) / f"{kind}.parquet", content)
            periods.append(period)
    if not periods:  # it reads only other products, and `calc` wants a data file
        write_atomically(base / _data_folder(0) / "prices.csv", b"date,id,close\n")
    periods.sort()
    counted = [
        one.model_copy(update={"known": bisect_right(periods, cuts.index(one.known)) if one.known in cuts else None})
        for one in decisions
    ]
    content = TypeAdapter(list[Decision]).dump_json(counted, indent=2, exclude_none=True)
    write_atomically(base / _data_folder(0) / DECISIONS_FILE, content)
    return [_data_folder(period) for period in sorted({0, *periods})]


def _data_folder(period: int) -> str:
    return f"data-{period + 1}" if period else "data"


def _wide(reference: pd.DataFrame) -> pd.DataFrame:
    rows = reference.pivot(index=["id", "date"], columns="attribute", values="value").reset_index()
    return rows.assign(date=rows["date"].mask(rows["date"] == EARLIEST))
