"""`MarketData`: all that a calculation may read."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Self

import pandas as pd

from closemark.base.arrays import LATEST, Day, to_day
from closemark.calendars.sessions import Calendar
from closemark.decisions import Decision
from closemark.definitions.base import Definition
from closemark.definitions.eras import stretches_of
from closemark.errors import CalculationError, suggestion
from closemark.kinds.parts import FilePart
from closemark.market import judgement
from closemark.market.actions import ActionBook
from closemark.market.closures import closures_by_calendar, with_skipped_days
from closemark.market.product_levels import ProductLevels
from closemark.market.records import Records
from closemark.market.reference import Reference
from closemark.market.series import CALCULATED, Series
from closemark.market.store import MemoryStore, Store, Work
from closemark.readers.frames import tidy_frame


class MarketData:
    """Prices, actions, reference data and the rest, as data frames with the columns of the data files.

    Prices may also be wide: dates as the index or a `date` column, and one column of closes per id.
    """

    def __init__(
        self,
        prices: pd.DataFrame | None = None,
        actions: pd.DataFrame | None = None,
        reference: pd.DataFrame | None = None,
        fx: pd.DataFrame | None = None,
        rates: pd.DataFrame | None = None,
        valuations: pd.DataFrame | None = None,
        accounts: pd.DataFrame | None = None,
        events: pd.DataFrame | None = None,
        closures: pd.DataFrame | None = None,
        quotes: pd.DataFrame | None = None,
        decisions: Iterable[Decision] = (),
    ) -> None:
        frames = {"prices": prices, "actions": actions, "reference": reference, "fx": fx, "rates": rates}
        frames |= {"valuations": valuations, "accounts": accounts, "events": events}
        frames |= {"closures": closures, "quotes": quotes}
        deliveries = [
            FilePart(f"the {kind} frame", kind, tidy_frame(kind, frame))
            for kind, frame in frames.items()
            if frame is not None
        ]
        self._bind(MemoryStore(deliveries, decisions), None, {})

    def _bind(self, store: Store, product: str | None, products: Mapping[str, ProductLevels]) -> None:
        self.store = store
        self.products = products
        self.decisions = tuple(one for one in store.decisions() if one.product in (None, product))
        self._records: dict[str, Records] = {}

    @classmethod
    def of(cls, store: Store, product: str | None = None, products: Mapping[str, ProductLevels] | None = None) -> Self:
        """A store as one product sees it: with its decisions applied, and the levels of those it is built on."""
        data = cls.__new__(cls)
        data._bind(store, product, products or {})
        return data

    def with_decision(self, decision: Decision) -> Self:
        """The data as it would be seen with one more decision in force."""
        data = self.of(self.store, None, self.products)
        data.decisions = (*self.decisions, decision)
        return data

    def decided(self, *kinds: str) -> list[Decision]:
        return [decision for decision in self.decisions if decision.kind in kinds]

    def series(self, kind: str, keys: Sequence[str]) -> dict[str, Series]:
        """The named series, as far as they exist. Ask for many at once: each call may be a query."""
        built_on = kind == "prices" and self.products
        levels = {key: self._levels(key) for key in keys if self.product_of(key)} if built_on else {}
        own = [key for key in keys if key not in levels] if levels else keys
        return judgement.judged_series(self.store, self.decisions, kind, own) | levels

    def product_of(self, name: str) -> ProductLevels | None:
        """The product that an id stands for, if it stands for one."""
        return self.products.get(name.partition(":")[0]) if self.products else None

    def _levels(self, name: str) -> Series:
        product, _, variant = name.partition(":")
        variants = self.products[product].variants
        if variant and variant not in variants:
            raise CalculationError(f'{product} has no variant "{variant}". {suggestion(variant, variants)}')
        return variants[variant or next(iter(variants))]

    def keys(self, kind: str) -> list[str]:
        return self.store.keys(kind)

    def records(self, kind: str) -> Records:
        if kind not in self._records:
            self._records[kind] = judgement.judged_records(self.store.records(kind), self.decisions)
        return self._records[kind]

    @cached_property
    def actions(self) -> ActionBook:
        return self.records("actions").view(ActionBook)

    @cached_property
    def reference(self) -> Reference:
        return self.records("reference").view(Reference)

    def exchange(self, code: str) -> Calendar:
        """A market's sessions, with the workspace's closures."""
        return Calendar(Calendar.named(code).codes, self.records("closures").view(closures_by_calendar))

    def calendar(self, definition: Definition, *, skips: bool = True) -> Calendar:
        """A product's calculation days: its calendar as amended, with the closures and without skipped days."""
        changes = tuple((first, code) for code, first, _ in stretches_of(definition, lambda rules: rules.calendar))
        closures = self.records("closures").view(closures_by_calendar)
        skipped = self.decided("skip-day") if skips else []
        return Calendar(changes, with_skipped_days(closures, [code for _, code in changes], skipped))

    def origin(self, delivery: int) -> str:
        """Where a row with this delivery number came from, in words."""
        if delivery == CALCULATED:
            return "that product's own level"
        return str(judgement.decision_of(self.decisions, delivery)) if delivery < 0 else self.store.origin(delivery)

    def shared(self, kinds: Sequence[str], key: Hashable, build: Callable[[], Work]) -> Work:
        """`build()`, which reads only `kinds`, done once for all products that see the same data."""
        judged = tuple(one.model_dump_json() for one in self.decisions if judgement.kind_touched(one) in kinds)
        return self.store.shared(kinds, (key, judged), build)


def last_day_of(definition: Definition, data: MarketData) -> Day:
    """The day on which a product ends, by its definition or by decision."""
    ends = [definition.end_date, *(decision.date for decision in data.decided("terminate"))]
    return min((to_day(end) for end in ends if end), default=LATEST)
