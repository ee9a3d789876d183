import pytest
from typer.testing import CliRunner

from closemark import ClosemarkError, Finding
from closemark.readers.options import ReadOptions
from desk.cli.app import app
from desk.cli.calc import print_findings
from desk.cli.read_options import FLAGS
from desk.read_terms import typed_options

DEFINITION = """
id = "CASH"
name = "Cash"
method = "cash"
currency = "EUR"
calendar = "weekdays"
base_date = 2024-02-01
base_level = 100
decimals = 4
[cash]
rate = "ESTR"
offset = 1
basis = 360
"""


def test_calc_takes_the_options_that_settle_a_file(tmp_path):
    (tmp_path / "cash.toml").write_text(DEFINITION, encoding="utf-16")
    (tmp_path / "zins.csv").write_text("Tag;Art;Satz\n01/02/2024;EST;3,600\n02/02/2024;EST;3,600\n")
    command = ["calc", str(tmp_path / "cash.toml"), "--data", str(tmp_path / "zins.csv"), "--kind", "rates"]
    command += ["--column", "Satz=rate", "--column", "Art=id", "--map-id", "EST=ESTR"]

    refusal = str(CliRunner().invoke(app, command).exception)
    assert "--date-order" in refusal and "--decimal" in refusal

    printed = CliRunner().invoke(app, [*command, "--date-order", "dmy", "--decimal", "comma"]).stdout
    assert printed.splitlines()[:3] == ["date,level", "2024-02-01,100.0000", "2024-02-02,100.0100"]  # 3.6% / 360


def test_a_renaming_is_divided_at_its_last_sign():
    assert typed_options(ids=["EUR=X=EUR/USD"]).ids == {"EUR=X": "EUR/USD"}
    with pytest.raises(ClosemarkError, match="--column takes"):
        typed_options(columns=["close"])


def test_many_warnings_are_counted_and_hide_no_hold(capsys):
    findings = [Finding("move", "warn", "A moved.")] * 25 + [Finding("move", "hold", "B moved.")]
    print_findings(findings, every_one=False)
    assert capsys.readouterr().err.splitlines() == [
        *map(str, findings[5:]),
        "warn: and 5 more of the kind move. --all-findings prints them.",
    ]
    print_findings(findings, every_one=True)
    assert capsys.readouterr().err.splitlines() == list(map(str, findings))


def test_a_finding_cannot_steer_the_terminal(capsys):
    print_findings([Finding("event", "warn", "A is \x1b[2Jsuspended.")], every_one=False)
    assert capsys.readouterr().err == "warn: A is ?[2Jsuspended.\n"


def test_every_way_of_reading_has_a_flag():
    assert list(FLAGS) == list(ReadOptions.model_fields)
