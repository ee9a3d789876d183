"""A composite's record: its months, its members and their returns."""

from dataclasses import dataclass
from itertools import groupby

import numpy as np

from closemark.base.arrays import Day, Days, Floats, Ints
from closemark.errors import CalculationError, suggestion
from closemark.market.data import MarketData
from closemark.methods.composite.account_months import AccountMonths, account_months
from closemark.methods.composite.accounts import Accounts, accounts_by_month
from closemark.methods.composite.benchmark import Benchmark, benchmark_of
from closemark.methods.composite.definition import CompositeDefinition
from closemark.methods.composite.firm_assets import FirmAssets, firm_assets
from closemark.methods.composite.membership import Membership, membership
from closemark.methods.composite.months import CompositeMonths, complete_months
from closemark.methods.composite.periods import ReturnRules
from closemark.methods.composite.register import AccountRegister
from closemark.methods.composite.statistics import money, weighted_return


@dataclass(frozen=True)
class Span:
    """Consecutive months that may be linked, or else the months of a year or quarter that has no record."""

    rows: slice
    since: int
    """The row of the first month of the unbroken run that the span lies in."""

    def __len__(self) -> int:
        return self.rows.stop - self.rows.start

    @property
    def last(self) -> int:
        return self.rows.stop - 1


def spans(names: Days, gross: Floats, length: int) -> list[list[Span]]:
    """For each calendar year (12) or quarter (3): its unbroken runs of months, oldest first."""
    recorded = ~np.isnan(gross)
    run_starts = np.maximum.accumulate(np.where(recorded, 0, np.arange(len(gross)) + 1)).tolist()
    periods = (names.astype(np.int64) // length).tolist()
    found = []
    for _, group in groupby(range(len(gross)), periods.__getitem__):
        rows = list(group)
        runs = [list(run) for has_return, run in groupby(rows, recorded.__getitem__) if has_return] or [rows]
        found.append([Span(slice(run[0], run[-1] + 1), run_starts[run[-1]]) for run in runs])
    return found


@dataclass(frozen=True)
class TrackRecord:
    """A composite's months, members and returns, from which all of its tables are made."""

    months: CompositeMonths
    accounts: Accounts
    arrivals: Days
    """The day on which each account first came to the composite."""
    membership: Membership
    gross: Floats
    """Each month's gross return, as a fraction; NaN in a break."""
    net: Floats
    portfolios: Ints
    opening: Floats
    """The members' total value at each month's start, in the composite's currency; `assets` is at its end."""
    assets: Floats
    years: list[list[Span]]
    benchmark: Benchmark
    firm_assets: FirmAssets
    """The firm's assets at the end of each of `periods`."""
    firm: AccountMonths
    register: AccountRegister

    @property
    def periods(self) -> list[Span]:
        """The spans of all years, oldest first."""
        return [span for year in self.years for span in year]

    @property
    def latest_run(self) -> slice:
        """The months since the last break, up to the last that has a return."""
        runs = [span for span in self.periods if not np.isnan(self.gross[span.last])]
        return slice(runs[-1].since, runs[-1].rows.stop) if runs else slice(0, 0)


def _require_accounts(definition: CompositeDefinition, register: AccountRegister) -> None:
    if not any(name in register.assigned for name in definition.composite_names):
        name = definition.composite_names[0]
        fix = suggestion(name, sorted(register.assigned)) or "Load an accounts file with a funded row for each account."
        raise CalculationError(f'No account is funded in or moved to the composite "{name}". {fix}')


def record_of(definition: CompositeDefinition, data: MarketData, through: Day) -> TrackRecord:
    firm, register = account_months(data, ReturnRules.of(definition)), data.records("accounts").view(AccountRegister)
    _require_accounts(definition, register)
    months = complete_months(definition, data, through, firm.valuation_days)
    arrivals = register.arrivals(definition.composite_names, months.ends[-1])
    accounts = accounts_by_month(data, firm, list(arrivals), months)
    belonging = membership(register.states(accounts.names, months.ends), accounts, months)
    members = list(enumerate(belonging.members))

    def mean(returns: Floats) -> Floats:
        # A member whose periods were all skipped earned nothing that can be measured.
        known = np.where(np.isnan(returns), 0, returns)
        return np.array([weighted_return(known[row, own], accounts.opening[row, own]) for row, own in members])

    gross = mean(accounts.gross)
    years = spans(months.names, gross, 12)
    return TrackRecord(
        months,
        accounts,
        np.array(list(arrivals.values()), "datetime64[D]"),
        belonging,
        gross,
        mean(accounts.net),
        portfolios=belonging.members.sum(axis=1),
        opening=np.array([money(np.maximum(accounts.opening[row, own], 0)) for row, own in members]),
        assets=np.array([money(accounts.closing[row, own]) for row, own in members]),
        years=years,
        benchmark=benchmark_of(data, months),
        firm_assets=firm_assets(data, firm, register, months, np.array([s.last for year in years for s in year])),
        firm=firm,
        register=register,
    )
