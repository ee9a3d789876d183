"""The keys that all products share."""

from collections.abc import Mapping
from datetime import date, timedelta
from typing import Annotated, Any, ClassVar, Self

from pydantic import AfterValidator, Field, PrivateAttr, field_validator, model_validator

from closemark.base.arrays import LATEST, Day, Days, to_date, to_day
from closemark.calendars.sessions import Calendar, known_calendar
from closemark.definitions.checks import Checks
from closemark.definitions.corrections import Corrections
from closemark.definitions.fields import Currency, Date, Isin, ProductId, Section
from closemark.definitions.schedule import Indicative, Schedule

CalendarCode = Annotated[str, AfterValidator(known_calendar)]
_LONGEST_LAG = timedelta(days=120)
"""A span of calendar days that covers the longest `lag` of a schedule, which is 60 calculation days."""


class Identifiers(Section):
    isin: Isin | None = None
    """The product's ISIN. Its check digit is tested."""
    ric: str | None = None
    """The Reuters instrument code."""
    ticker: str | None = None
    """The Bloomberg or exchange ticker."""


class Amendment(Section):
    """A change of the rules from a date on. Its other keys replace those of the definition."""

    start: Date = Field(alias="from")
    """The first day under the new rules."""
    reason: str = ""
    """Why the rules change. It is announced with the change."""
    changes: dict[str, Any] = Field(default_factory=dict)
    """The keys that the amendment replaces, as written."""

    @model_validator(mode="before")
    @classmethod
    def _gather_changes(cls, table: Any) -> Any:
        if not isinstance(table, dict):
            return table
        own = {key: table[key] for key in ("from", "reason") if key in table}
        return {**own, "changes": {key: value for key, value in table.items() if key not in own}}


class Definition(Section):
    """The rules of one product. Read it with `read_definition`, which also works out its amendments."""

    FIXED: ClassVar[tuple[str, ...]] = ("id", "method", "currency", "live_date", "end_date", "amendment")
    """Keys that no amendment can change."""
    DECISIONS: ClassVar[tuple[str, ...]] = ()
    """The kinds of decision that this method honours, besides those that every method does."""
    SKIPS_DAYS: ClassVar[bool] = True
    """Whether this method honours `skip-day`."""

    id: ProductId
    """The product's name in commands, folders and other definitions."""
    name: str = ""
    """The product's name for people. Default: the id."""
    method: str
    """The method by which the product is calculated."""
    currency: Currency
    """The currency of the product's figures."""
    calendar: CalendarCode = "weekdays"
    """An exchange_calendars code such as "XNYS", "SIFMAUS" for the US bond market, or "weekdays"."""
    identifiers: Identifiers = Field(default_factory=Identifiers)
    """The product's ISIN, RIC and ticker, which are printed on notices and in manifests."""
    live_date: Date | None = None
    """The day on which the product went live. Earlier levels are marked as back-tested."""
    end_date: Date | None = None
    """The last day on which the product is calculated."""
    schedule: Schedule | None = None
    """When the product is published. Without a schedule, it runs only on demand."""
    checks: Checks = Field(default_factory=Checks)
    """The limit and outcome of each check."""
    corrections: Corrections = Field(default_factory=Corrections)
    """What happens when published history turns out wrong."""
    amendment: tuple[Amendment, ...] = ()
    """Changes of the rules, each from its date on."""

    _later: tuple[tuple[date, Any], ...] = PrivateAttr(default=())
    _parts: Mapping[str, "Definition"] = PrivateAttr(default_factory=dict)
    _files: Mapping[str, str] = PrivateAttr(default_factory=dict)

    @field_validator("amendment")
    @classmethod
    def _by_date(cls, amendments: tuple[Amendment, ...]) -> tuple[Amendment, ...]:
        return tuple(sorted(amendments, key=lambda amendment: amendment.start))

    @model_validator(mode="after")
    def _ends_after_it_starts(self) -> Self:
        if self.end_date and self.end_date < self.first_day:
            raise ValueError(f"end_date ({self.end_date}) is before the product's first day ({self.first_day}).")
        return self

    @property
    def first_day(self) -> date:
        """The date of its first figure."""
        raise NotImplementedError

    @property
    def decision_kinds(self) -> tuple[str, ...]:
        """The kinds of decision for one product that its calculation honours."""
        return *(("skip-day",) if self.SKIPS_DAYS else ()), "terminate", *self.DECISIONS

    @property
    def starting_days(self) -> set[date]:
        """The days from which its figures start, and which so cannot be skipped."""
        return set()

    @property
    def live_from(self) -> date | None:
        """Levels before this day are back-tested. None where all are live."""
        return self.live_date

    @property
    def title(self) -> str:
        return self.name or self.id

    @property
    def level_names(self) -> tuple[str, ...]:
        """The names of its series of levels; the first is the default."""
        return ("level",)

    @property
    def indicative_hours(self) -> Indicative | None:
        """When levels are published during the day. None where these rules or the method have none."""
        return None

    @property
    def eras(self) -> tuple[tuple[date, Self], ...]:
        """Each version of the rules with its first day: the original from `date.min`, then one per amendment."""
        later = self._later if self.amendment else ()  # pydantic is slow to read a private attribute
        return ((date.min, self), *later)

    def as_of(self, day: date | Day) -> Self:
        """The rules in force on a day. Call it on the definition as read: the amended ones have no amendments."""
        on = day if isinstance(day, date) else to_date(day)
        return next(rules for start, rules in reversed(self.eras) if start <= on)

    def named_ids(self) -> set[str]:
        """The ids that this version of the rules names, without amendments. Any may be another product."""
        return set()

    def refers_to(self) -> set[str]:
        """The ids named in any version of the rules. It is built on those of them that are products."""
        return {name.partition(":")[0] for _, rules in self.eras for name in rules.named_ids()}

    @property
    def parts(self) -> Mapping[str, "Definition"]:
        """The definitions of the products that it is built on, by id."""
        return self._parts

    def with_parts(self, parts: Mapping[str, "Definition"]) -> Self:
        copy = self.model_copy()
        copy._parts = dict(parts)
        return copy

    def named_files(self) -> set[str]:
        """Files beside the definition that belong to it, such as a composite's firm file."""
        return set()

    @property
    def files(self) -> Mapping[str, str]:
        """The text of each file in `named_files`, by name."""
        return self._files

    def with_files(self, files: Mapping[str, str]) -> Self:
        """A copy that holds these files' texts. A method that names files checks them here."""
        copy = self.model_copy()
        copy._files = dict(files)
        return copy

    def faults(self) -> list[tuple[str, str]]:
        """The key and message of each fault in the rules as a whole, amendments included."""
        return []

    def reads_through(self, day: Day) -> Day:
        """The last date of input that the figure for `day` needs. A back-test is scaled by a later base date."""
        return day

    def known_through(self, calendar: Calendar, day: date) -> date:
        """The last date whose figure follows from the inputs dated up to `day`."""
        return day

    def needs_until(self, product: str) -> Day:
        """The last day on which it needs the level of a product that it is built on."""
        return LATEST

    def expected_by(self, day: Day) -> Day:
        """The date from which the figure for `day` is overdue: a run through that date reports it as missing."""
        return day

    def final_deadline(self, day: date) -> date | None:
        """The last day on which the final value for `day` is in time. None where every figure is final at once."""
        return None

    def due_days(self, calendar: Calendar, first: Day, last: Day) -> Days:
        """The dates from `first` to `last` for which a figure is expected."""
        return calendar.days(first, last)

    def publications(self, calendar: Calendar, first: date, last: date) -> list[tuple[date, date]]:
        """Each day from `first` to `last` on which the schedule starts a run, with the date that it runs through."""
        lags = {rules.schedule.lag for _, rules in self.eras if rules.schedule}
        start = max(self.first_day, first - _LONGEST_LAG if any(lags) else first)
        end = min(last, self.end_date or last)
        runs = []
        for day in self.due_days(calendar, to_day(start), to_day(end))[::-1] if lags else ():
            if schedule := self.as_of(through := to_date(day)).schedule:
                if first <= (on := to_date(calendar.shift(day, schedule.lag))) <= last:
                    runs.append((on, through))
                elif on < first and len(lags) == 1:  # the earlier days are published earlier still
                    break
        return runs[::-1]


class IndexDefinition(Definition):
    """A product whose figure is a level."""

    FIXED: ClassVar[tuple[str, ...]] = (*Definition.FIXED, "base_date", "base_level", "decimals")

    base_date: Date
    """The day on which the level is `base_level`."""
    base_level: float = Field(gt=0)
    """The level on the base date."""
    decimals: int = Field(2, ge=0, le=12)
    """Places of the published level."""

    @property
    def first_day(self) -> date:
        return self.base_date

    @property
    def starting_days(self) -> set[date]:
        return {self.first_day, self.base_date}

    @property
    def live_from(self) -> date | None:
        return self.live_date or (self.base_date if self.first_day < self.base_date else None)
