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
"""More than the 60 calculation days that a schedule's `lag` may be."""


class Identifiers(Section):
    isin: Isin | None = None
    """Its check digit is tested."""
    ric: str | None = None
    """The Reuters instrument code."""
    ticker: str | None = None
    """The Bloomberg or exchange ticker."""


class Amendment(Section):
    """A change of the rules from a date on. Its other keys replace those of the definition."""

    start: Date = Field(alias="from")
    """The first day under the new rules."""
    reason: str = ""
    """Why. It is announced with the change."""
    changes: dict[str, Any] = Field(default_factory=dict)
    """The keys that it names, as written."""

    @model_validator(mode="before")
    @classmethod
    def _gather_changes(cls, table: Any) -> Any:
        if not isinstance(table, dict):
            return table
        own = {key: table[key] for key in ("from", "reason") if key in table}
        return {**own, "changes": {key: value for key, value in table.items() if key not in own}}


class Definition(Section):
    """One product. Read it with `read_definition`, which also works out its amendments."""

    FIXED: ClassVar[tuple[str, ...]] = ("id", "method", "currency", "live_date", "end_date", "amendment")
    """Keys that no amendment can change."""
    DECISIONS: ClassVar[tuple[str, ...]] = ()
    """The kinds of decision that this method honours, besides those that hold for all."""

    id: ProductId
    """The product's name in commands, folders and other definitions."""
    name: str = ""
    """Its name for people. Default: the id."""
    method: str
    """How it is calculated."""
    currency: Currency
    """The currency of its figures."""
    calendar: CalendarCode = "weekdays"
    """An exchange_calendars code such as "XNYS", "SIFMAUS" for the US bond market, or "weekdays"."""
    identifiers: Identifiers = Field(default_factory=Identifiers)
    """Printed on notices and in manifests."""
    live_date: Date | None = None
    """Earlier levels are marked as back-tested."""
    end_date: Date | None = None
    """The last day on which it is calculated."""
    schedule: Schedule | None = None
    """Without it, the product runs only on demand."""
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
        """The rules as first written, from `date.min`, then as amended from each amendment's date on."""
        later = self._later if self.amendment else ()  # pydantic is slow to read a private attribute
        return ((date.min, self), *later)

    def as_of(self, day: date | Day) -> Self:
        """The rules in force on a day. Ask the definition as read, not one that this returned."""
        on = day if isinstance(day, date) else to_date(day)
        return next(rules for start, rules in reversed(self.eras) if start <= on)

    def named_ids(self) -> set[str]:
        """The instruments that these rules name, any of which may be another product. Amendments aside."""
        return set()

    def refers_to(self) -> set[str]:
        """The products that it is built on, if products with these ids exist."""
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
        """The text of each of `named_files`."""
        return self._files

    def with_files(self, files: Mapping[str, str]) -> Self:
        """A method that names files checks them here, and raises `DefinitionError`."""
        copy = self.model_copy()
        copy._files = dict(files)
        return copy

    def faults(self) -> list[tuple[str, str]]:
        """The key and message of each fault in the rules as a whole, amendments included."""
        return []

    def reads_through(self, day: Day) -> Day:
        """How far its inputs must reach for a figure on `day`. A back-test is scaled by a later date."""
        return day

    def needs_until(self, product: str) -> Day:
        """The last day on which it needs the level of a product that it is built on."""
        return LATEST

    def expected_by(self, day: Day) -> Day:
        """The earliest date that a run goes through for which missing the figure of `day` is a finding."""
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
        for day in self.due_days(calendar, to_day(start), to_day(end)) if lags else ():
            schedule = self.as_of(through := to_date(day)).schedule
            if schedule and first <= (on := to_date(calendar.shift(day, schedule.lag))) <= last:
                runs.append((on, through))
        return runs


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
    def live_from(self) -> date | None:
        return self.live_date or (self.base_date if self.first_day < self.base_date else None)
