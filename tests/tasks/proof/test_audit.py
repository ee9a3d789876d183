import hashlib
import json
import shlex
import zipfile

import pytest

from models.hashes import chained
from tests.harness.baskets import DAYS, basket
from tests.harness.service import cli
from tests.harness.stored import STORED, copied, restored


def reruns(folder, monkeypatch):
    """What each of the README's commands prints, by the folder of its inputs."""
    monkeypatch.chdir(folder)
    lines = (folder / "README.txt").read_text().split("\n")
    commands = [shlex.split(line)[1:] for line in lines if line.startswith("  closemark calc")]
    return {command[1].split("/")[1]: cli(*command).out for command in commands}


@pytest.mark.both_databases
def test_calc_gives_a_parent_and_its_children_again_also_where_history_stands(tmp_path, database_url, monkeypatch):
    desk, out = restored(tmp_path / "workspace", database_url), tmp_path / "audit"
    desk("audit", "PARENT", f"--from={DAYS[1]}", f"--to={DAYS[2]}", f"--out={out}")

    names = ["PARENT-3", "KID-3", "NEVER-2"]
    assert reruns(out, monkeypatch) == {name: desk("show", name[:-2]).out for name in names}
    assert (out / "records/PARENT/levels.csv").read_text() == f"date,level\n{DAYS[1]},101.10\n{DAYS[2]},102.00\n"
    assert [one["outcome"] for one in json.loads((out / "records/NEVER/incidents.json").read_text())] == ["stands"]
    assert len(list(out.glob("records/KID/notices/*-restated.txt"))) == 1
    assert "KID_A,102.4" in (out / "deliveries/000002-prices.csv").read_text()


def test_the_manifest_and_the_chain_can_be_checked_from_the_archive_alone(tmp_path):
    desk = copied(STORED[-1], tmp_path / "workspace")
    desk("audit", "KID", f"--out={tmp_path / 'kid.zip'}")

    with zipfile.ZipFile(tmp_path / "kid.zip") as archive:
        files = {name: archive.read(name) for name in archive.namelist() if not name.endswith("/")}
    listed = {line[66:]: line[:64] for line in files.pop("manifest.sha256").decode().splitlines()}
    assert listed == {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}
    link = json.loads(files["records/KID/publications/000002.json"])
    own, previous, _ = link.pop("hash"), link.pop("previous_hash"), link.pop("run")
    assert chained(previous, link) == own

    assert "exists already" in desk("audit", "KID", f"--out={tmp_path / 'kid.zip'}", status=1).err
    assert "has no figure from" in desk("audit", "KID", "--from=2025-01-01", "--to=2025-02-01", status=1).err


def test_odd_ids_and_a_decision_that_covers_only_earlier_deliveries_come_back_the_same(inline, tmp_path, monkeypatch):
    def load(day, close):
        inline.load(prices=f"date,id,close\n{DAYS[day]},=A,{close}\n{DAYS[day]},-X,100\n")

    inline.apply(basket("ODD", components=["=A", "-X"]))
    for day, close in enumerate([100, 120, 120, 106]):
        load(day, close)
    inline.load(reference="id,date,currency,sector\n=A,,USD,=1+1\n-X,2024-03-05,USD,\n")
    terms = ["--id==A", "--data=prices", f"--date={DAYS[1]}", f"--until={DAYS[2]}", "--reason=A wrong feed"]
    inline("decide", "ODD", "disregard", *terms)
    load(2, 104)
    inline("run", "ODD", "--wait")
    inline("audit", "ODD", f"--out={tmp_path / 'audit'}")

    assert list(inline.levels("ODD").values()) == ["100.00", "100.00", "102.00", "103.00"]
    assert reruns(tmp_path / "audit", monkeypatch) == {"ODD-1": inline("show", "ODD").out}
