"""Whatever is loaded, reverted, decided and withdrawn, the published levels are those of what stands, or a run is held.

What stands is kept here, apart from the service: the files and decisions that have not been taken back.
"""

import random
import re
from collections import Counter

import numpy as np
import pytest

import closemark
from tests.harness.baskets import DAYS, basket, prices
from tests.harness.in_process import InlineDesk
from tests.harness.service import cli

WEEKDAYS = [str(day) for day in np.busday_offset(DAYS[0], np.arange(40))]
DIVISOR = f"""
id = "X"
method = "divisor"
currency = "USD"
base_date = {DAYS[0]}
base_level = 100
variants = ["gross", "price"]
selection.universe = ["X_A", "X_B"]
weighting.scheme = "equal"
rebalance.day = 11
"""


class Operator:
    def __init__(self, home, seed):
        self.desk, self.random = InlineDesk(home), random.Random(seed)
        self.definition = DIVISOR if seed % 2 else basket("X")
        self.files, self.decisions, self.closes = {}, {}, [100.0, 101.0]
        self.desk.apply(self.definition)
        self.load("prices", prices("X", self.closes))

    def load(self, kind, text):
        file = self.desk.write(f"{kind}-{self.random.getrandbits(32)}.csv", text)
        told = self.desk("load", file).out
        self.files[file] = int(re.search(r"delivery (\d+)", told)[1])

    def moved(self, close):
        return round(close * self.random.choice([1.001, 0.998, 1.03, 0.96]) + self.random.random() / 10, 4)

    def earlier(self):
        return self.random.randrange(1, len(self.closes))

    def send_next_day(self):
        self.closes.append(self.moved(self.closes[-1]))
        self.load("prices", prices("X", self.closes[-1:], days=WEEKDAYS[len(self.closes) - 1 :]))

    def send_whole_history(self):
        self.closes.append(self.moved(self.closes[-1]))
        self.load("prices", prices("X", self.closes, days=WEEKDAYS))

    def send_correction(self):
        day = self.earlier()
        self.closes[day] = self.moved(self.closes[day])
        self.load("prices", prices("X", [self.closes[day]], [None], days=[WEEKDAYS[day]]))

    def send_dividend(self):
        amount = round(self.random.uniform(0.1, 2), 4)
        self.load("actions", f"date,id,type,amount\n{WEEKDAYS[self.earlier()]},X_A,dividend,{amount}\n")

    def revert(self):
        if files := [file for file, number in self.files.items() if number > 1]:
            self.desk("revert", self.files.pop(self.random.choice(files)), "--reason=The wrong file")

    def decide(self):
        day = self.earlier()
        kind, terms = self.random.choice([("set-price", {"id": "X_A", "value": self.moved(100)}), ("skip-day", {})])
        options = [f"--{name}={value}" for name, value in terms.items()]
        ran = self.desk("decide", "X", kind, f"--date={WEEKDAYS[day]}", *options, "--reason=A ruling", status=None)
        if ran.status == 0:  # one that could have no effect is refused
            decision = closemark.Decision(kind=kind, product="X", date=WEEKDAYS[day], author="a", reason="b", **terms)
            self.decisions[int(re.search(r"Decision (\d+)", ran.out)[1])] = decision.model_dump_json()

    def withdraw(self):
        if self.decisions:
            del self.decisions[number := self.random.choice(list(self.decisions))]
            self.desk("withdraw", number, "--reason=A slip")

    def act(self):
        sending = [self.send_next_day, self.send_whole_history, self.send_correction, self.send_dividend]
        self.random.choice([*sending, self.send_next_day, self.revert, self.revert, self.decide, self.withdraw])()
        self.desk("run", "X")
        restating = any(one["kind"] == "restatement" for one in self.desk.status("X")["findings"])
        if restating and self.random.random() < 0.8:
            self.desk("decide", "X", "approve-restatement", "--reason=The data is right now")

    def calculated(self):
        """What `closemark calc` prints for the files and decisions that stand."""
        folder = self.desk.write("ruled/decisions.json", f"[{','.join(self.decisions.values())}]").parent
        self.desk.write("ruled/rates.csv", "date,id,rate\n")  # a folder must hold a data file
        data = (f"--data={path}" for path in (*self.files, folder))
        return cli("calc", self.desk.home / "files/definition-0.toml", *data, "--unrounded").out


@pytest.mark.slow(15)
def test_what_is_published_is_what_stands_unless_the_run_is_held(tmp_path):
    states = Counter()
    for seed in range(4):
        operator = Operator(tmp_path / str(seed), seed)
        for step in range(16):
            operator.act()
            states[state := operator.desk.status("X")["state"]] += 1
            if state != "held":
                assert operator.desk("show", "X", "--unrounded").out == operator.calculated(), f"{seed=}, {step=}"
        operator.desk("verify")
    assert set(states) == {"published", "held"} and states["published"] > states["held"]
