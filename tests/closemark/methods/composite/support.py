"""Small firms, written as the text of their files."""

import io
import textwrap

import numpy as np
import pandas as pd

import closemark

ACCOUNTS = "date,account,event,composite,fee_paying,discretionary\n"
VALUATIONS = "date,account,value,flow,fee,custody_fee,restricted_value,restricted_flow\n"
FIRM = """
name = "Fictional Advisers"
definition = "An invented firm."
compliance_statement = "The statement in our own words."
verified_periods = [{ from = 2021-01-01, to = 2021-12-31 }]
trademark_notice = "Our notice."
lists_available = "Ask for the list."
fee_schedule = "One per cent."
policies.available = "Ask for the policies."
policies.valuation_sources = "Closing prices."
benchmarks.B.description = "A broad index."
composites.C.description = "Shares."
composites.C.creation_date = 2021-02-01
"""


def frame(text, header=""):
    return pd.read_csv(io.StringIO(header + textwrap.dedent(text).strip()), dtype={"account": str})


def definition(rules="", name="C", inception="2021-01-01", currency="USD"):
    head = f'id = "{name}"\nmethod = "composite"\ncurrency = "{currency}"\ninception = {inception}\n'
    return closemark.parse_definition(head + textwrap.dedent(rules))


def market(valuations, accounts=None, decisions=(), **others):
    """Without `accounts`, every account has been in C for years."""
    valuations = frame(valuations, VALUATIONS) if isinstance(valuations, str) else valuations
    accounts = accounts or "\n".join(f"2010-01-04,{name},funded,C" for name in valuations["account"].unique())
    frames = {kind: frame(cells) if isinstance(cells, str) else cells for kind, cells in others.items()}
    return closemark.MarketData(
        valuations=valuations, accounts=frame(accounts, ACCOUNTS), decisions=decisions, **frames
    )


def composite(valuations, accounts=None, rules="", inception="2021-01-01", through=None, **others):
    return closemark.calculate(definition(rules, inception=inception), market(valuations, accounts, **others), through)


def growing(returns, start="2020-12-31", size=1e6):
    """Month-end valuations from each account's monthly returns."""
    parts = []
    for name, monthly in returns.items():
        values = size * np.cumprod([1, *(1 + np.array(monthly))])
        days = pd.date_range(start, periods=len(values), freq="ME")
        parts.append(pd.DataFrame({"date": days, "account": name, "value": values}))
    return pd.concat(parts, ignore_index=True)


def index_levels(returns, start="2020-12-31"):
    return growing(returns, start, 100).rename(columns={"account": "id", "value": "close"})


def column(result, name, table="monthly"):
    return result.table(table).columns[name].tolist()


def found(result, kind):
    return [finding for finding in result.findings if finding.kind == kind]
