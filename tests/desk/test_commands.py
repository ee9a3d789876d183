"""The command line as a new user meets it."""

import compileall
import re
import subprocess
import sys
from pathlib import Path

import pytest

from closemark.examples import example_names
from closemark.methods.registry import METHOD_NAMES
from desk.cli.app import COMMANDS
from tests.harness.baskets import basket
from tests.harness.service import CLOSEMARK, Desk, cli

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help(command):
    ran = cli(command, "--help")
    assert ran.status == 0 and command in ran.out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["show", "ONF"], 'There is no product "ONF". Did you mean "ONE"?'),
        (["show", "ONE"], "ONE has not been published yet"),
        (["show", "ONE", "--known-at=yesterday"], '"yesterday" is no time'),
        (["run"], "Name the products to run, or give --all."),
        (["run", "ONE", "--through=31/12/2024"], '"31/12/2024" is no date'),
        (["load", "absent.csv"], "absent.csv"),
        (["apply", "absent.toml"], "absent.toml: cannot be read"),
        (["worker"], "There is no broker"),
        (["health"], "No tick"),
    ],
)
def test_a_mistake_gets_a_message_and_status_1(tmp_path, arguments, message):
    desk = Desk(tmp_path)
    desk.apply(basket("ONE"))
    assert message in desk(*arguments, status=1).err


def test_a_mistyped_command_gets_the_nearest():
    ran = cli("clac")
    assert ran.status == 2 and 'Did you mean "calc"?' in ran.err


def test_one_bad_file_keeps_the_others_out(tmp_path):
    desk = Desk(tmp_path)
    good = desk.write("prices.csv", "date,id,close\n2024-03-04,A,1\n")
    bad = desk.write("actions.csv", "date,id,type\n2024-03-04,A,split\n")
    refused = desk("load", good, bad, status=1).err
    assert "actions.csv: line 2" in refused and "Nothing was loaded" in refused
    assert "delivery 1" in desk("load", good).out


def test_new_writes_a_starter_and_overwrites_nothing(tmp_path):
    assert cli("new", "cash", tmp_path / "cash.toml").status == 0
    assert (tmp_path / "cash.toml").read_text() == cli("new", "cash").out
    assert "exists already" in cli("new", "shares", tmp_path / "cash.toml").err


def test_an_example_runs_with_the_command_that_it_suggests(tmp_path):
    assert [line.split()[0] for line in cli("example").out.splitlines()] == example_names()
    command = cli("example", "five-stocks", tmp_path / "five").out.split("Try: closemark ")[1].split()
    assert cli(*command).rows[0] == {"date": "2000-03-31", "level": "100.00"}


@pytest.mark.slow(45)
def test_the_demo_runs_from_a_built_wheel_in_any_folder(tmp_path):
    """The wheel is unpacked ahead of the checkout on the path, so that a file which it lacks is missed."""
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    subprocess.run([sys.executable, "-m", "zipfile", "-e", *tmp_path.glob("*.whl"), tmp_path / "site"], check=True)
    compileall.compile_dir(tmp_path / "site", quiet=1)  # as an installer does
    (folder := tmp_path / "elsewhere").mkdir()
    (folder / "tasks.py").write_text("raise SystemExit('shadowed')")

    environment = {"PYTHONPATH": str(tmp_path / "site"), "PATH": "/usr/bin:/bin"}
    demo = subprocess.run([CLOSEMARK, "demo"], cwd=folder, env=environment, capture_output=True, text=True)

    assert demo.returncode == 0, demo.stdout + demo.stderr
    for method in METHOD_NAMES:
        assert re.search(rf"^\S+ +{method} +\d{{4}}-\d\d-\d\d +\S+$", demo.stdout, re.M), f"no row shows {method}"
    assert "IBM close on 2013-02-20, 200.31 → 199.31" in demo.stdout
    assert "Flower is at http://127.0.0.1:" in demo.stdout
    assert [path.name for path in folder.iterdir()] == ["tasks.py"]
