"""What vendors and operators do during a round, and the record of it against which the service is judged."""

import hashlib
import random
import time
from datetime import timedelta

from sqlalchemy.exc import OperationalError
from sqlmodel import select

from models.decisions import DecisionEntry
from models.deliveries import Delivery
from models.workspace import write_atomically
from tasks.governance import deciding
from tasks.intake import loading
from tasks.runs.requests import request_on_demand
from tests.chaos import products
from tests.chaos.products import DAYS_AT_THE_START, FIRST_DAY, RATE, STOCKS


def insisting(action):
    """A command that finds the database away says so, and its user gives it again."""
    for _ in range(600):
        try:
            return action()
        except OperationalError:
            time.sleep(0.1)
    return action()


def prices_csv(closes):
    return "date,id,close\n" + "".join(f"{day},{stock},{close}\n" for (day, stock), close in closes.items())


def rates_csv(rates):
    return "date,id,rate\n" + "".join(f"{day},{RATE},{rate}\n" for day, rate in rates.items())


class Feed:
    def __init__(self, desk, seed, folder):
        self.desk, self.workspace, self.chance, self.folder = desk, desk.workspace, random.Random(seed), folder
        self.closes, self.rates = {}, {}
        """The simulated market as it should now be known, corrections and decisions included."""
        self.last_file = {}
        """By day and stock: the file that gave the close. A close that was decided has none."""
        self.files, self.bad_files, self.decisions, self.products = {}, [], [], []

    def begin(self):
        self.new_days(DAYS_AT_THE_START)
        self._apply(products.DEFINITIONS)
        self.run_the_crasher()

    def anything(self):
        actions = (self.new_days, self.new_day_by_inbox, self.correction, self.decision, self.bad_file)
        self.chance.choices((*actions, self.run_the_crasher), (8, 6, 8, 4, 2, 1))[0]()

    def new_days(self, count=1, *, inbox=False):
        days = [FIRST_DAY + timedelta(days=len(self.rates) + later) for later in range(count)]
        rates = {day: round(self.chance.uniform(3, 4), 3) for day in days}
        self.rates |= rates
        self._deliver_closes([(day, stock) for day in days for stock in STOCKS], inbox)
        self._deliver("rates", rates_csv(rates), inbox)

    def new_day_by_inbox(self):
        self.new_days(inbox=True)

    def correction(self):
        self._deliver_closes(self.chance.sample(self._stored_closes(), 2), inbox=self.chance.random() < 0.3)

    def correct_the_latest(self):
        self._deliver_closes(self._stored_closes()[-len(STOCKS) :], inbox=False)

    def decision(self):
        day, stock = key = self.chance.choice(self._stored_closes())
        reason, self.closes[key] = f"Simulated dispute {len(self.decisions) + 1}", self._close()
        terms = {"kind": "set-price", "date": day, "id": stock, "value": self.closes[key]}
        decision = deciding.decision_from(terms | {"author": "operator", "reason": reason})

        def decide(session):
            if not session.exec(select(DecisionEntry).where(DecisionEntry.reason == reason)).first():
                deciding.decide(session, self.workspace, decision)

        insisting(lambda: self.workspace.database.transact(decide))
        self.decisions.append(reason)
        del self.last_file[key]

    def bad_file(self):
        self.bad_files.append(f"prices-bad-{len(self.bad_files) + 1}.csv")
        write_atomically(self.workspace.inbox / self.bad_files[-1], b"date,id,close\nsoon,S1,100\n")

    def newcomer(self):
        name = f"NEW{len(self.products)}"
        self._apply({name: products.newcomer(name)})

    def run_the_crasher(self):
        insisting(lambda: request_on_demand(self.workspace, [products.CRASHER], FIRST_DAY, "operator"))

    def reach(self, name):
        """The last day that a product must have published. Cash accrues the rate of the day before."""
        if "end_date" in (self.folder / f"{name}.toml").read_text():
            return products.LAST_OF_THE_START
        return max(self.rates) + timedelta(days=name == "CASH")

    def write_data(self):
        """The files for `closemark calc`, beside the definitions."""
        (self.folder / "prices.csv").write_text(prices_csv(self.closes))
        (self.folder / "rates.csv").write_text(rates_csv(self.rates))

    def _apply(self, definitions):
        for name, text in definitions.items():
            write_atomically(self.folder / f"{name}.toml", text.encode())
        files = [self.folder / f"{name}.toml" for name in definitions]
        for _ in range(600):
            if "database" not in (ran := self.desk("apply", *files, status=None)).err:
                break
            time.sleep(0.1)
        assert ran.status == 0, ran.err
        self.products += definitions

    def _close(self):
        return round(self.chance.uniform(99, 101), 4)

    def _stored_closes(self):
        """The recent and the earliest. One whose file still waits in the inbox cannot be revised yet."""

        def names():
            with self.workspace.database.reading() as session:
                return set(session.exec(select(Delivery.name)))

        stored = insisting(names)
        keys = sorted(key for key, name in self.last_file.items() if name in stored)
        return keys if len(keys) <= 80 else keys[:20] + keys[-60:]

    def _deliver_closes(self, keys, inbox):
        closes = {key: self._close() for key in keys}
        self.closes |= closes
        self.last_file |= dict.fromkeys(keys, self._deliver("prices", prices_csv(closes), inbox))

    def _deliver(self, kind, text, inbox):
        name, content = f"{kind}-{len(self.files) + 1:05}.csv", text.encode()
        if inbox:
            write_atomically(self.workspace.inbox / name, content)
        else:
            arrival = loading.read_arrival(name, "operator", content)
            insisting(lambda: loading.load(self.workspace, [arrival]))
        self.files[name] = hashlib.sha256(content).hexdigest()
        return name
