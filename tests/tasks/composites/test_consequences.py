"""What each grade brings with it."""

from datetime import timedelta

import pandas as pd
import pytest

from closemark.documents.web_page import as_html
from closemark.methods.composite.grading import note_ends
from models.database import now
from models.incidents import Incident
from models.outbox import Notice
from models.publications import Publication
from models.runs import Run
from scheduler.reminders import remind
from tests.harness.baskets import basket
from tests.harness.in_process import deliver_due, rows_of, work_off
from tests.tasks.composites.firm import FIRM, apply, load, month_ends, published, report, run, table

WHY = "--reason=The committee thinks so"


@pytest.fixture(autouse=True)
def without_typesetting(monkeypatch):
    """These tests read the HTML, so it also stands in for the slow PDF. test_material_error.py reads the real one."""
    monkeypatch.setattr("closemark.methods.composite.report.documents.as_pdf", as_html)


def kinds(desk):
    return [one.kind for one in rows_of(desk, Publication) if one.product == "C"]


def told(desk):
    return [notice for notice in rows_of(desk, Notice) if notice.kind in ("incident", "restated")]


def hand_to(desk, name):
    desk("gips", "recipient", name, "--role=client", "--composite=C")
    desk("gips", "handed", "C", name, "--means=by post")


def corrected(desk, values):
    published(desk, values=values)
    hand_to(desk, "Client")
    load(desk)
    run(desk)


@pytest.mark.parametrize(
    ("value", "grade", "notices", "owed"),
    [(1_000_100, "immaterial", 0, 0), (1_010_000, "not material", 1, 0), (1_010_001, "material", 1, 1)],
)
def test_each_grade_has_its_consequences(desk, value, grade, notices, owed):
    corrected(desk, {"2022-06-30": value})

    (incident,) = rows_of(desk, Incident)
    assert (incident.grade, incident.publication, kinds(desk)) == (grade, 2, ["first", "restatement"])
    assert incident.comparison["causes"] == [f"C_A value on 2022-06-30, {value} → 1000000, delivery 4 (valuations.csv)"]
    assert ("in this report was corrected" in report(desk)) == bool(notices)
    assert len(told(desk)) == notices
    assert table(desk, "owed") == ["C 1 Client client 1 owed has no e-mail address"] * owed
    run(desk)
    assert (len(kinds(desk)), len(told(desk))) == (2, notices)


def test_a_new_month_is_no_error_and_does_not_hide_one(desk):
    published(desk, last="2022-04-30")
    hand_to(desk, "Before the error")
    load(desk, last="2022-05-31", values={"2022-05-31": 1_050_000})
    run(desk)
    assert (kinds(desk), rows_of(desk, Incident)) == (["first", "extension"], [])
    hand_to(desk, "Misled")

    load(desk, values={"2022-06-30": 1_050_000})  # the year so far is 5% before and after
    run(desk)

    assert table(desk, "owed") == ["C 1 Misled client 2 owed has no e-mail address"]
    deliver_due(desk)
    names = {folder.name: {file.name for file in folder.iterdir()} for folder in desk.home.glob("published/C/2022-*")}
    assert names["2022-05-31"] == {"manifest.json", "superseded.txt"}
    assert "report.pdf" in names["2022-04-30"] & names["2022-06-30"]
    assert "5.00%" in report(desk, "--version=2")


@pytest.mark.both_databases
def test_a_version_that_was_right_before_a_bad_delivery_is_not_recalled(desk):
    published(desk)
    hand_to(desk, "Early")
    load(desk, values={"2022-06-30": 1_050_000})
    run(desk)
    hand_to(desk, "Late")
    load(desk)
    run(desk)
    assert [row for row in table(desk, "owed") if row.startswith("C 2")] == [
        "C 2 Late client 2 owed has no e-mail address"
    ]


def test_an_error_that_cancels_within_its_year_is_restated_as_immaterial(desk):
    corrected(desk, {"2021-05-31": 1_100_000})
    assert [(one.grade, one.comparison["first"]) for one in rows_of(desk, Incident)] == [("immaterial", "2021-05-31")]


@pytest.mark.both_databases
def test_an_error_through_several_years_is_proposed_and_raising_it_has_the_same_consequences(desk):
    corrected(desk, {"2021-12-31": 1_005_000})
    proposal = "closemark decide C raise-grade --date=2021-12-31 --grade=material"
    assert proposal in told(desk)[0].text
    assert proposal in desk("gips", "errors").out
    assert table(desk, "owed") == []

    desk("decide", "C", "raise-grade", "--date=2021-12-31", "--grade=material", "--note=It recurred.", WHY)
    work_off(desk)

    assert [one.grade for one in rows_of(desk, Incident)] == ["material"]
    assert [notice.facts["grade"] for notice in told(desk)] == ["not material", "material"]
    assert all(words in report(desk) for words in ("A material error", "It recurred."))
    assert table(desk, "owed") == ["C 1 Client client 1 owed has no e-mail address"]

    load(desk, values={"2021-12-31": 1_000_001})  # a later error in that year does not inherit the decision
    run(desk)
    assert [one.grade for one in rows_of(desk, Incident)] == ["material", "immaterial"]
    desk("withdraw", "1", WHY)
    work_off(desk)
    assert [one.grade for one in rows_of(desk, Incident)] == ["not material", "immaterial"]


@pytest.mark.both_databases
def test_a_changed_firm_file_republishes_and_a_person_grades_the_wording(desk):
    published(desk)
    hand_to(desk, "Client")
    grading = ("gips", "error", "C", "--year=2022", "--grade=material", "--note=The fee was understated.", WHY)
    assert "Publish the correction" in desk(*grading, status=1).err
    apply(desk, firm=FIRM.replace("One per cent", "Two per cent"))
    run(desk)
    assert (kinds(desk), rows_of(desk, Incident)) == (["first", "revision"], [])

    desk(*grading)
    work_off(desk)

    assert all(words in report(desk) for words in ("Two per cent", "A material error", "The fee was understated."))
    assert (len(told(desk)), [one.grade for one in rows_of(desk, Incident)]) == (1, ["material"])
    assert table(desk, "owed") == ["C 1 Client client 1 owed has no e-mail address"]


def test_an_incomplete_report_holds_a_first_back_fill(desk):
    apply(desk, firm=FIRM.replace('trademark_notice = "Our notice."', ""))
    load(desk)
    run(desk)
    assert (desk.status("C")["state"], kinds(desk)) == ("held", [])
    assert "trademark_notice" in desk.status("C")["summary"]
    apply(desk)
    work_off(desk)
    assert kinds(desk) == ["first"]


@pytest.mark.both_databases
def test_the_note_goes_after_twelve_months(desk):
    corrected(desk, {"2022-06-30": 1_005_000})
    last_day = now() + (note_ends(now().date()) - now().date())
    remind(desk.workspace, last_day)
    assert len(rows_of(desk, Run)) == 2

    with desk.database.writing() as session:  # a year and a week pass
        session.get(Incident, 1).at = session.get(Run, 2).created_at = now() - timedelta(days=372)
    for _ in range(2):
        remind(desk.workspace, now())
        work_off(desk)

    assert (len(rows_of(desk, Run)), kinds(desk)[-1]) == (3, "revision")
    assert "corrected" not in report(desk)
    assert "corrected" in report(desk, "--version=2")


def test_a_restated_benchmark_flows_on_and_is_graded(desk):
    load(desk)  # the product C_B takes the place of the series
    days = pd.bdate_range("2020-12-31", "2022-06-30").strftime("%Y-%m-%d")
    desk.load(prices="date,id,close\n" + "".join(f"{day},SHARE,{100 + at % 2}\n" for at, day in enumerate(days)))
    desk.apply(basket("C_B", 'calendar = "weekdays"', components=["SHARE"], base_date=days[0]))
    apply(desk)
    run(desk)
    desk.load(prices=f"date,id,close\n2022-06-30,SHARE,{(100 + (len(days) - 1) % 2) * 1.002}\n")
    run(desk, "C_B")

    (incident,) = (one for one in rows_of(desk, Incident) if one.product == "C")
    assert (incident.grade, incident.comparison["impact"]) == ("not material", pytest.approx(0.002, rel=0.02))
    assert incident.comparison["causes"] == ["C_B, on which it is built, changed from 2022-06-30 on"]


def test_of_many_revised_accounts_the_members_are_traced_first(desk):
    others = [f"A{number:02}" for number in range(40)]

    def valued(value):
        rows = "".join(f"{day},{name},{value}\n" for name in others for day in month_ends("2022-06-30")[-1:])
        desk.load(valuations=f"date,account,value\n{rows}2022-06-30,C_A,{1e6 + value}\n")
        run(desk)

    published(desk)
    valued(100)
    valued(200)
    causes = rows_of(desk, Incident)[-1].comparison["causes"]
    assert causes[0] == "C_A value on 2022-06-30, 1000100 → 1000200, delivery 5 (valuations.csv)"
    assert "changes to 16 more accounts" in causes and len(causes) == 3


@pytest.mark.both_databases
def test_a_year_with_no_published_figure_takes_no_grade(desk):
    raising = ("decide", "C", "raise-grade", "--date=2032-12-31", "--grade=material", WHY)
    apply(desk)
    assert "has published nothing yet" in desk(*raising, status=1).err
    corrected(desk, {"2022-06-30": 1_005_000})
    for command in (raising, ("gips", "error", "C", "--year=2032", "--grade=immaterial", WHY)):
        assert "no figure for 2032. Give a year from 2021 to 2022" in desk(*command, status=1).err
    (incident,) = rows_of(desk, Incident)
    assert incident.comparison["impact"] == pytest.approx(0.005)  # from a return of 0.5% to one of exactly 0
