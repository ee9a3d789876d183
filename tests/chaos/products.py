"""The products of a round: tiny, of four methods, and scheduled on every day since a past date."""

from datetime import date, timedelta

FIRST_DAY = date(2024, 1, 1)
DAYS_AT_THE_START = 10
LAST_OF_THE_START = FIRST_DAY + timedelta(days=DAYS_AT_THE_START - 1)
STOCKS = ("S1", "S2", "S3", "S4")
RATE = "OVERNIGHT"
CRASHER = "CRASHER"
SCHEDULE = 'schedule = { time = "00:00", timezone = "UTC" }'


def definition(name, method, rules, base_date=FIRST_DAY):
    return f"""
id = "{name}"
method = "{method}"
currency = "USD"
calendar = "24/7"
base_date = {base_date}
base_level = 100
decimals = 6
{SCHEDULE}
corrections = {{ approve_above = "50%", window = 120 }}
{rules}
"""


def halves(first, second):
    return f'component = [{{ id = "{first}", weight = 0.5 }}, {{ id = "{second}", weight = 0.5 }}]'


def newcomer(name):
    """It waits for Beat to start its one run."""
    return definition(name, "cash", f'end_date = {LAST_OF_THE_START}\ncash = {{ rate = "{RATE}" }}')


RISK_RULES = f"""
basket_start = {FIRST_DAY}
end_date = {LAST_OF_THE_START}
index_type = "excess return"
exposure = {{ target = "5%", max = "100%" }}
volatility = {{ method = "unbiased no-mean", returns = "log basket", windows = [{{ period = 3 }}] }}
funding.USD.rate = "{RATE}"
fund = [{{ id = "S1", weight = 1 }}]
"""
DEFINITIONS = {
    "BASKET": definition("BASKET", "shares", halves("S1", "S2")),
    "EQUITY": definition("EQUITY", "divisor", 'selection.universe = ["S3", "S4"]\nweighting.scheme = "equal"'),
    "CASH": definition("CASH", "cash", f'cash = {{ rate = "{RATE}" }}'),
    # A delivery locks products by name, and a child locks its parent. This name makes the two orders cross.
    "ABOVE": definition("ABOVE", "shares", halves("BASKET", "EQUITY")),
    # These have ended and have no open run, so only a correction's own wake-up restates them.
    "RISK": definition("RISK", "risk-control", RISK_RULES, FIRST_DAY + timedelta(days=4)),
    "ENDED": definition("ENDED", "shares", f"end_date = {LAST_OF_THE_START}\n{halves('S2', 'S3')}"),
    # On demand. With a schedule, each delivery would start it again, and its crashes would take all the machine's time.
    CRASHER: definition(CRASHER, "shares", halves("S1", "S4")).replace(SCHEDULE, ""),
}
