"""A dry run says what the real run then does, whatever has been loaded and decided before."""

import random
from collections import Counter
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from closemark.publishing.comparison import Comparison
from closemark.readers.options import ReadOptions
from desk.cli.load import read_arrivals
from models.incidents import Incident
from models.publications import Publication
from scheduler.due import start_due
from tasks.dry_runs.forecasts import DryRun
from tests.harness.baskets import DAYS, basket, prices
from tests.harness.clock import Clock
from tests.harness.in_process import rows_of, work_off
from tests.harness.service import Desk

WEEKDAYS = [str(day) for day in np.busday_offset(DAYS[0], np.arange(40))]
EVENING = '[schedule]\ntime = "18:00"\ntimezone = "UTC"\n'
STATES = {"held": "hold", "waiting": "wait", "failed": "fail", "published": "unchanged"}


class Story:
    """KID holds two stocks, and PARENT holds KID and one of them. Each round brings one random thing."""

    def __init__(self, desk, seed):
        self.desk, self.random = desk, random.Random(seed)
        self.scheduled, policy = seed % 2, ("restate", "approve", "never")[seed % 3]
        rules = f'[corrections]\npolicy = "{policy}"\n' + EVENING * self.scheduled
        self.today, self.closes = 1, {0: 100.0, 1: 100.0}
        self.set_clock(hour=18)
        desk.apply(basket("KID", tables=rules), basket("PARENT", components=["KID", "KID_B"]))
        desk.load(prices=prices("KID", [100, 100]))
        desk("run", "--all")
        work_off(desk)

    def set_clock(self, hour):
        day = datetime.fromisoformat(WEEKDAYS[self.today]).replace(tzinfo=UTC)
        Clock.moment = day + timedelta(hours=hour, minutes=5)

    def close(self, day, factor, b=100):
        self.closes[day] = round(self.closes[max(one for one in self.closes if one <= day)] * factor, 2)
        return "prices", prices("KID", [self.closes[day]], [b], days=[WEEKDAYS[day]])

    def next_day(self, hour=18):
        self.today += 1
        self.set_clock(hour)
        if self.scheduled:
            start_due(self.desk.workspace, Clock.moment)
        return self.today

    def action(self, day, kind, ratio="", amount=""):
        return "actions", f"date,id,type,ratio,amount\n{WEEKDAYS[day]},KID_A,{kind},{ratio},{amount}\n"

    def decide(self):
        """Take one of the decisions that KID's findings offer, where it has no blank to fill in."""
        offered = [remedy for finding in self.desk.status("KID")["findings"] for remedy in finding["commands"]]
        if usable := [command for command in offered if "PRICE" not in command]:
            self.desk(*self.random.choice(usable).split()[1:], status=None)

    def next_file(self):
        """The kind and text of the round's file, if it has one."""
        earlier = self.random.randint(1, self.today)
        status = self.desk.status("KID")
        unpublished = WEEKDAYS.index(status["last_day"]) + 1
        if status["state"] == "held" and self.random.random() < 0.6:
            return self.decide()
        return self.random.choice(
            [
                lambda: self.close(self.next_day(), 1.01),
                lambda: self.close(self.next_day(), 0.99),
                lambda: self.close(self.next_day(), 2),
                lambda: self.close(self.next_day(), 1.01, b=None),
                lambda: self.close(self.next_day(hour=23), 1.01, b=None),
                lambda: self.next_day(self.random.choice([18, 23])) and None,
                lambda: self.close(earlier, 1.002),
                lambda: self.close(earlier, 1.05),
                lambda: self.action(unpublished, "split", ratio=1.02),
                lambda: self.action(unpublished + 1, "dividend", amount=0.1),
                lambda: self.action(earlier, "dividend", amount=0.2),
            ]
        )()

    def play_round(self):
        """By product: what the dry run said, and what then happened."""
        desk, file = self.desk, self.next_file()
        paths = [desk.write(f"{file[0]}.csv", file[1])] if file else []
        dry_run = DryRun(desk.database, arrivals=read_arrivals(paths, ReadOptions(), "") if paths else [])
        forecasts = list(dry_run.forecasts([], None))
        before = self.records()
        if paths:
            desk("load", *paths)
        desk("run", "--all")
        work_off(desk)
        new = [record for key, record in self.records().items() if key not in before]
        return {one.product: (said(one), done(desk, one.product, new)) for one in forecasts}

    def records(self):
        publications = {(one.product, one.number): one for one in rows_of(self.desk, Publication)}
        return publications | {one.id: one for one in rows_of(self.desk, Incident)}


def said(forecast):
    if forecast.outcome != "publish":
        return forecast.outcome, None, None
    draft = forecast.draft
    return draft.kind, (draft.last_figure, str(draft.last_day)), (forecast.error and forecast.error.changes) or None


def done(desk, product, new_records):
    status, own = desk.status(product), [one for one in new_records if one.product == product]
    if not (published := [one for one in own if isinstance(one, Publication)]):
        return STATES[status["state"]], None, None
    (publication,) = published
    incidents = [Comparison.model_validate(one.comparison) for one in own if isinstance(one, Incident)]
    return publication.kind, (status["level"], status["last_day"]), incidents[-1].changes if incidents else None


@pytest.mark.usefixtures("set_clock")
@pytest.mark.slow(20)
def test_a_dry_run_and_the_real_run_agree(tmp_path):
    seen = Counter()
    for seed in range(6):
        story = Story(Desk(tmp_path / str(seed)), seed)
        for number in range(14):
            for product, (forecast, real) in story.play_round().items():
                assert forecast == real, f"{product}, seed {seed}, round {number}"
                seen[real[0]] += 1
    assert set(seen) == {"extension", "revision", "restatement", "unchanged", "hold", "wait"}
