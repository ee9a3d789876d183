"""Short rounds. `python -m tests.chaos` plays long ones."""

import pytest

from models.runs import STEPS
from tests.chaos.plan import KILLS, OPENING, WEIGHTS
from tests.chaos.rounds import play_round


@pytest.mark.both_databases
@pytest.mark.slow(70)
@pytest.mark.timeout(600)
def test_every_kind_of_fault_leaves_all_published_once_and_equal_to_calc(tmp_path, database):
    report = play_round(tmp_path, OPENING, 1, database, forked=True)

    assert report.violations == []
    struck = {(fault.kind, fault.task) for fault in report.struck}
    assert struck >= {(kill, step) for kill in KILLS for step in STEPS}
    assert WEIGHTS.keys() - {kind for kind, _ in struck} == ({"restart-postgresql"} if database == "sqlite" else set())
    assert report.resumed_after, "no worker stayed dead while another took over"


@pytest.mark.slow(15)
def test_a_round_fails_once_the_compare_and_set_is_broken(tmp_path):
    report = play_round(tmp_path, 1, 1, "sqlite", broken="compare-and-set", forked=True)

    assert any("repeats what was published" in violation for violation in report.violations), report.violations
