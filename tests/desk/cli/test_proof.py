import json

from tests.harness.stored import STORED, copied


def test_reconcile_exits_by_whether_the_levels_agree(tmp_path):
    desk = copied(STORED[-1], tmp_path / "workspace")
    theirs = desk.write("theirs.csv", "Datum;Index\n04.03.2024;100,00\n05.03.2024;101,00\n13.03.2024;102,00\n")
    assert "Only theirs: 2024-03-13" in desk("reconcile", "NEVER", theirs, status=1).out

    theirs = desk.write("theirs.csv", "date,level\n2024-03-04,100.00\n2024-03-05,101.00\n")
    assert "they agree" in desk("reconcile", "NEVER", theirs).out
    assert "First:   2024-03-05: ours 101.20, theirs 101.00" in desk("reconcile", "KID", theirs, status=1).out
    desk("reconcile", "KID", theirs, "--tolerance=20bp")


def test_incidents_are_listed_with_their_causes(tmp_path):
    desk = copied(STORED[-1], tmp_path / "workspace")
    outcomes = {one["product"]: one["outcome"] for one in json.loads(desk("incidents", "--json").out)}
    assert outcomes == {"KID": "restated", "NEVER": "stands", "PARENT": "restated"}
    assert "KID_A close on 2024-03-05, 102 → 102.4, delivery 2" in desk("incidents", "KID").out
