"""Inputs are append-only, and "as known at delivery N" never changes."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from sqlmodel import select

from closemark.errors import ClosemarkError
from closemark.market.data import MarketData
from closemark.market.series import Series
from closemark.publishing.pin import Pin
from models.blocks import SeriesBlock, packed, unpacked
from models.deliveries import Delivery, original_file
from models.known import KnownData
from models.workspace import Workspace
from tasks.intake.loading import load, read_arrival

HEADER = "date,id,close,status\n"


def deliver(workspace, text, name="prices.csv"):
    return load(workspace, [read_arrival(name, "a test", text.encode())])[0]


def known_at(desk, delivery):
    return MarketData.of(
        KnownData(desk.database, Pin(product="P", through=None, version=1, delivery=delivery, decision=0))
    )


def closes(desk, delivery):
    series = known_at(desk, delivery).series("prices", ["A"]).get("A")
    return series and list(zip(map(str, series.dates), series.column("close"), series.deliveries, strict=True))


@pytest.mark.both_databases
def test_a_revision_overwrites_nothing_whatever_order_it_is_read_in(desk):
    deliver(desk.workspace, HEADER + "2023-12-29,A,1,\n2024-01-02,A,2,\n")
    first = [("2023-12-29", 1, 1), ("2024-01-02", 2, 1)]
    assert closes(desk, 1) == first

    receipt = deliver(desk.workspace, HEADER + "2023-12-29,A,1.5,\n2024-01-02,A,2,\n2024-01-03,A,3,\n2024-01-03,B,3,\n")

    assert (receipt.delivery.rows, receipt.delivery.changed) == (4, 3)
    second = [("2023-12-29", 1.5, 2), ("2024-01-02", 2, 1), ("2024-01-03", 3, 2)]
    assert [closes(desk, number) for number in (2, 1, 0, 2)] == [second, first, None, second]
    assert [known_at(desk, number).keys("prices") for number in (1, 2)] == [["A"], ["A", "B"]]


@pytest.mark.both_databases
def test_an_estimate_never_replaces_a_final_value(desk):
    for row in ("1,estimate", "2,final", "3,estimate"):
        deliver(desk.workspace, f"{HEADER}2024-01-31,A,{row}\n")
    assert [closes(desk, number)[0][1] for number in (1, 2, 3)] == [1, 2, 2]


@pytest.mark.both_databases
def test_records_are_revised_by_key(desk):
    header = "date,id,type,amount\n"
    deliver(
        desk.workspace,
        header + "2024-01-02,A,dividend,1\n2024-01-02,A,dividend,2\n2024-01-02,B,dividend,3\n",
        "actions.csv",
    )
    receipt = deliver(desk.workspace, header + "2024-01-02,A,dividend,4\n2024-01-02,B,dividend,3\n", "actions.csv")
    assert list(receipt.changes["actions"]) == ["A"]
    amounts = [[action.amount for action in known_at(desk, number).actions.of(["A", "B"])] for number in (1, 2, 1)]
    assert amounts == [[1, 2, 3], [4, 3], [1, 2, 3]]
    deliver(desk.workspace, "id,country,shares\nA,US,5\n", "reference.csv")
    deliver(desk.workspace, "id,country,shares\nA,,6\n", "reference.csv")
    reference = known_at(desk, 4).reference
    day = np.datetime64("2024-01-02")
    assert (reference.texts("country", ["A"], day)[0], reference.numbers("shares", ["A"], day)[0]) == ("US", 6)


@pytest.mark.both_databases
def test_the_same_file_again_is_one_delivery_unless_it_undoes_a_revision(desk):
    one, other = HEADER + "2024-01-02,A,1,\n", HEADER + "2024-01-02,A,2,\n"
    receipts = [deliver(desk.workspace, text) for text in (one, one, other, one)]
    assert [(receipt.delivery.number, receipt.repeated) for receipt in receipts] == [
        (1, False),
        (1, True),
        (2, False),
        (3, False),
    ]
    with desk.database.reading() as session:
        assert original_file(session, 2) == other.encode()


@pytest.mark.both_databases
def test_deliveries_at_the_same_time_get_numbers_without_gaps_and_lose_no_row(desk):
    texts = [f"{HEADER}2024-01-{day:02},A,{day},\n" for day in range(1, 13)]
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda text: deliver(Workspace.open(desk.home), text), texts))
    with desk.database.reading() as session:
        assert sorted(session.exec(select(Delivery.number))) == list(range(1, 13))
        assert len(session.exec(select(SeriesBlock)).all()) == 1
    assert [len(closes(desk, number)) for number in range(1, 13)] == list(range(1, 13))


def test_a_block_keeps_every_bit_and_names_its_format():
    dates = np.array(["1969-12-31", "2024-01-02"], "datetime64[D]")
    series = Series(dates, {"close": np.array([0.1 + 0.2, -np.inf]), "volume": np.array([np.nan, 7])}, np.array([1, 9]))
    back = unpacked(packed(series))
    assert back.dates.tolist() == dates.tolist() and back.deliveries.tolist() == [1, 9]
    assert {name: cells.tobytes() for name, cells in back.values.items()} == {
        n: c.tobytes() for n, c in series.values.items()
    }
    with pytest.raises(ClosemarkError, match="format 2, from a newer Closemark"):
        unpacked(b"\x02" + packed(series)[1:])
