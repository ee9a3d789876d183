"""After any loads and reverts, the stored data is what the files that stand would give, at every pin."""

import io
import random
from datetime import UTC, datetime
from zipfile import ZipFile

import pytest

from closemark.kinds.data import KINDS
from closemark.market.records import record_key
from closemark.market.store import MemoryStore
from closemark.publishing.pin import Pin
from models.indicative import latest_quotes
from models.isolation import uncached
from models.known import KnownData
from tasks.dry_runs.unloaded import Unloaded, WithUnloaded
from tasks.intake.loading import load, read_arrival
from tests.models.test_deliveries import HEADER, closes, deliver

DAYS = ["2023-12-29", "2024-01-02"]
IDS = ["A", "B"]
FILES = {
    "prices": ("date,id,close,volume,status", [",,", ",,", ",5,", ",,estimate", ",,estimate"]),
    "rates": ("date,id,rate", [""]),
    "valuations": ("date,account,value,flow", [",", ",1"]),
    "actions": ("date,id,amount,type", [",dividend", ",special_dividend"]),
    "reference": ("date,id,shares,country", [",", ",US"]),
    "events": ("date,id,amount,type", [",gate"]),
    "accounts": ("date,account,composite,event", [",funded"]),
    "quotes": ("time,id,price", [""]),
    "closures": ("date,calendar,status", [""]),
}


def random_file(draw, kind):
    """So few cells and values that files often repeat, revise and outrank each other."""
    header, endings = FILES[kind]
    days = [f"{day}T12:00:00Z" for day in DAYS] if kind == "quotes" else DAYS
    ids, values = (["XNYS", "XLON"], ["open", "closed"]) if kind == "closures" else (IDS, [1, 2])
    cells = sorted(draw.sample([(day, name) for day in days for name in ids], draw.randint(1, 4)))
    return "\n".join([header, *(f"{day},{name},{draw.choice(values)}{draw.choice(endings)}" for day, name in cells)])


def pin_at(delivery):
    return Pin(product="P", through=None, version=1, delivery=delivery, decision=0)


def contents(store, kind):
    if not KINDS[kind].series:
        rows = store.records(kind).frame.drop(columns="delivery")
        return rows.sort_values(record_key(KINDS[kind]), kind="stable").to_csv(index=False)
    return store.keys(kind), {
        (key, str(day)): {name: cells[row] for name, cells in series.values.items() if cells[row] == cells[row]}
        for key, series in store.series(kind, IDS).items()
        for row, day in enumerate(series.dates)
    }


def check_quotes(desk, memory):
    rows = memory.records("quotes").frame
    for day in DAYS:
        noon = datetime.fromisoformat(f"{day}T12:00:00")
        wanted = dict(rows.loc[rows["time"] == noon, ["id", "price"]].to_numpy())
        with desk.database.reading() as session:
            assert latest_quotes(session, IDS, noon.replace(tzinfo=UTC), noon.replace(tzinfo=UTC)) == wanted


def play(desk, kind, seed):
    draw, texts, standing, wanted = random.Random(f"{kind}{seed}"), [], [], {0: contents(MemoryStore([]), kind)}
    for _ in range(22):
        last = max(wanted)
        if standing and draw.random() < 0.35:
            number = draw.choice(standing)[0]
            forecast = WithUnloaded(
                own := uncached(desk.database), pin_at(last + 1), Unloaded(own, pin_at(last), [], number)
            )
            forecast = contents(forecast, kind)
            desk("revert", number, "--reason=A test")
            standing, last = [one for one in standing if one[0] != number], last + 1
        else:
            texts.append(draw.choice(texts) if texts and draw.random() < 0.3 else random_file(draw, kind))
            arrival, forecast = read_arrival(f"{kind}.csv", "a test", texts[-1].encode()), None
            number = load(desk.workspace, [arrival])[0].delivery.number
            standing, last = [*standing, (number, arrival)], max(last, number)
        memory = MemoryStore(part for _, arrival in standing for part in arrival.parts)
        assert wanted.setdefault(last, contents(memory, kind)) == contents(memory, kind)
        if kind == "quotes":
            check_quotes(desk, memory)
        else:
            assert contents(KnownData(desk.database, pin_at(last)), kind) == wanted[last]
            assert forecast in (None, wanted[last])
    for number in draw.sample(list(wanted), len(wanted)) if kind != "quotes" else ():
        for database in (desk.database, uncached(desk.database)):
            assert contents(KnownData(database, pin_at(number)), kind) == wanted[number], number
    desk("verify")


@pytest.mark.parametrize(
    ("kind", "seed"), [*((kind, 0) for kind in FILES), *(("prices", seed) for seed in range(1, 4))]
)
def test_random_loads_and_reverts_give_what_the_files_that_stand_give(desk, kind, seed):
    play(desk, kind, seed)


@pytest.mark.both_databases
@pytest.mark.parametrize("kind", ["prices", "actions", "quotes"])
def test_that_holds_on_either_database(desk, kind):
    play(desk, kind, "either")


def test_a_value_that_returns_keeps_its_delivery_and_a_repeated_one_takes_that_of_its_file(desk):
    deliver(desk.workspace, HEADER + "2024-01-02,A,1,\n")
    deliver(desk.workspace, HEADER + "2024-01-02,A,9,\n2024-01-03,A,2,\n2024-01-04,A,9,\n")
    deliver(desk.workspace, HEADER + "2024-01-03,A,2,\n2024-01-05,A,4,\n")

    desk("revert", 2, "--reason=A test")

    assert closes(desk, 4) == [("2024-01-02", 1, 1), ("2024-01-03", 2, 3), ("2024-01-05", 4, 3)]
    assert [row[1:] for row in closes(desk, 3)] == [(9, 2), (2, 2), (9, 2), (4, 3)]


def test_a_file_that_comes_again_counts_where_it_repeats_a_later_one(desk):
    right = HEADER + "2024-01-02,A,1,\n"
    for text in (right, HEADER + "2024-01-02,A,2,\n", right + "2024-01-03,A,9,\n"):
        deliver(desk.workspace, text)
    receipts = [deliver(desk.workspace, right) for _ in range(2)]
    assert [(one.delivery.number, one.repeated) for one in receipts] == [(4, False), (4, True)]

    desk("revert", 3, "--reason=A test")

    assert closes(desk, 5) == [("2024-01-02", 1, 4)]


def test_an_archive_of_several_kinds_whose_members_revise_each_other_is_reverted_whole(desk):
    members = {
        "prices-1.csv": HEADER + "2024-01-02,A,1,\n2024-01-03,A,2,\n",
        "prices-2.csv": "date,id,close,volume\n2024-01-02,A,3,7\n",
        "actions.csv": "date,id,type,ratio\n2024-01-03,A,split,2\n",
    }
    with ZipFile(content := io.BytesIO(), "w") as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    load(desk.workspace, [read_arrival("day.zip", "a test", content.getvalue())])
    deliver(desk.workspace, members["prices-2.csv"])

    desk("revert", 1, "--reason=A test")

    assert closes(desk, 3) == [("2024-01-02", 3, 2)]
    assert [len(KnownData(desk.database, pin_at(number)).records("actions").frame) for number in (2, 3)] == [1, 0]
    desk("verify")
