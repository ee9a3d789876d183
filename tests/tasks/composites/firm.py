"""A firm of one account, worth 1,000,000 at each month's end, so that any return is an error's doing."""

import pandas as pd

from tests.closemark.methods.composite.support import FIRM
from tests.harness.in_process import work_off


def apply(desk, name="C", firm=FIRM, rules=""):
    desk.write(f"{name}/firm.toml", firm.replace("composites.C.", f"composites.{name}.").replace(".B.", f".{name}_B."))
    head = f'id = "{name}"\nmethod = "composite"\ncurrency = "USD"\ninception = 2021-01-01\ncalendar = "weekdays"\n'
    desk("apply", desk.write(f"{name}/c.toml", f'{head}benchmark = "{name}_B"\nfirm = "firm.toml"\n{rules}'))


def month_ends(last):
    return [str(day.date()) for day in pd.date_range("2020-12-31", last, freq="ME")]


def load(desk, name="C", last="2022-06-30", values=None):
    days = month_ends(last)
    desk.load(
        accounts=f"date,account,event,composite\n2020-01-06,{name}_A,funded,{name}\n",
        valuations="date,account,value\n" + "".join(f"{d},{name}_A,{(values or {}).get(d, 1e6)}\n" for d in days),
        prices="date,id,close\n" + "".join(f"{day},{name}_B,100\n" for day in days),
    )


def run(desk, name="C"):
    """Without a service: the steps are done in this process."""
    desk("run", name, status=None)
    work_off(desk)


def published(desk, **data):
    apply(desk)
    load(desk, **data)
    run(desk)


def report(desk, *options, name="C"):
    desk("gips", "report", name, "--out", desk.home / "out" / name, *options)
    return (desk.home / "out" / name / "report.html").read_text()


def table(desk, *command):
    """A listing's rows below its header, each as one line with single spaces."""
    return [" ".join(line.split()) for line in desk("gips", *command).out.splitlines()[1:] if line.strip("-─ ")]
