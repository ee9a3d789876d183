from desk.cli.progress import HELD, follow
from tests.harness.baskets import basket, prices
from tests.harness.in_process import deliver_due, work_off
from tests.harness.service import Desk


def test_following_an_open_run_leaves_out_its_earlier_rounds(tmp_path, capsys):
    desk = Desk(tmp_path)
    desk.apply(basket("ONE"))
    for close in (None, 1020, 1030):  # a publication, then a run that is held twice
        desk.load(prices=prices("ONE", [100, 101, close]))
        desk("run", "ONE")
        work_off(desk)
    deliver_due(desk)

    assert follow(desk.workspace, {"ONE": 2}) == HELD

    steps = [line for line in capsys.readouterr().err.splitlines() if line.startswith("  ")]
    assert [line.split()[0] for line in steps] == ["fetch", "check"]
    assert "delivery 3" in steps[0]
