"""The command line as a new user meets it."""

import pytest

from closemark.examples import example_names
from desk.cli.app import COMMANDS
from tests.harness.baskets import basket
from tests.harness.service import Desk, cli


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
