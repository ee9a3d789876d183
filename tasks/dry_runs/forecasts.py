"""A dry run of some products, of those that they are built on, and of those that are built on them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from graphlib import CycleError, TopologicalSorter

from sqlmodel import Session, col, select

from closemark.base.arrays import to_date, to_day
from closemark.definition_reader import cycle_message
from closemark.definitions.base import Definition
from closemark.definitions.monthly import Monthly
from closemark.errors import ClosemarkError
from closemark.market.standing import Standing
from models.database import Database, now
from models.deliveries import Arrival
from models.moments import uncached
from models.pins import Pin, latest_pin
from models.products import Product, ProductLink, definition_of, product_named
from models.publications import Publication
from tasks.dry_runs.rehearsal import Below, Forecast, Rehearsal
from tasks.dry_runs.unloaded import Unloaded


class DryRun:
    """The workspace as it is now, with changed definitions and unloaded files in place."""

    def __init__(
        self, database: Database, definitions: Sequence[Definition] = (), arrivals: Sequence[Arrival] = ()
    ) -> None:
        self._database = uncached(database)
        self._changed = {definition.id: definition for definition in definitions}
        with self._database.reading() as session:
            self._latest = latest_pin(session, "", 0)
            self._products = {product.id: product for product in session.exec(select(Product))}
            self._children = self._links(session)
        self._parents: dict[str, set[str]] = {name: set() for name in self._children}
        for name, children in self._children.items():
            for child in children:
                self._parents[child].add(name)
        self._unloaded = Unloaded(self._database, self._latest, arrivals)

    def _links(self, session: Session) -> dict[str, set[str]]:
        children: dict[str, set[str]] = {name: set() for name in (*self._products, *self._changed)}
        named = col(ProductLink.name).in_(select(Product.id)) | col(ProductLink.name).in_(self._changed)
        for product, name in session.exec(select(ProductLink.product, ProductLink.name).where(named)):
            if product in children and name in children:
                children[product].add(name)
        return children | {name: one.refers_to() & children.keys() for name, one in self._changed.items()}

    def forecasts(self, names: Sequence[str], through: date | None, *, new_days: bool = True) -> Iterator[Forecast]:
        """Children first. With no names, every product. Those above the named ones go as far as they are published."""
        with self._database.reading() as session:
            asked = {name if name in self._children else product_named(session, name).id for name in names}
        run = _closure(asked or set(self._children), self._children)
        above = {name for name in _closure(run, self._parents) - run if self._head(name)}
        try:
            graph = {name: sorted(self._children[name] & (run | above)) for name in sorted(run | above)}
            order = list(TopologicalSorter(graph).static_order())
        except CycleError as error:
            raise ClosemarkError(cycle_message(tuple(reversed(error.args[1])))) from None
        dates = self._dates(order, run, asked, through)
        done: dict[str, Forecast] = {}
        for name in order:
            forecast = self._forecast(name, dates.get(name), new_days and name in run, done)
            if self._parents[name]:
                done[name] = forecast
            if name in run or forecast.outcome != "unchanged" or forecast.error:
                yield forecast

    def _dates(self, order: list[str], run: set[str], asked: set[str], through: date | None) -> dict[str, date]:
        """How far each is asked to go. A product may read those below it beyond its own last day."""
        dates = dict.fromkeys(asked or run, through) if through else {}
        for name in (name for name in reversed(order) if name in dates):
            needed = to_date(self._definition(name).reads_through(to_day(dates[name])))
            dates |= {child: max(needed, dates.get(child, needed)) for child in self._children[name]}
        return dates

    def _definition(self, name: str) -> Definition:
        with self._database.reading() as session:
            return self._changed.get(name) or definition_of(session, name, self._products[name].version)

    def _head(self, name: str) -> Publication | None:
        with self._database.reading() as session:
            product = self._products.get(name)
            return session.get(Publication, (name, product.publication)) if product else None

    def _as_published(self, name: str) -> Below:
        if (head := self._head(name)) is None:
            return Below(self._definition(name), 0)
        ends = head.final_through, head.complete_through
        return Below(self._definition(name), head.number, None, head.level_columns, ends)

    def _forecast(self, name: str, through: date | None, new_days: bool, done: dict[str, Forecast]) -> Forecast:
        definition, head, children = self._definition(name), self._head(name), sorted(self._children[name])
        if through and through < definition.first_day and self._parents[name] and not head:
            return Forecast(name, "unchanged", f"it starts on {definition.first_day}")
        states = {child: done[child].outcome for child in children if child in done}
        if failed := [child for child, outcome in states.items() if outcome == "fail"]:
            return Forecast(name, "fail", f"it is built on {', '.join(failed)}, which would fail")
        below = {
            child: (done[child].as_below if child in done else None) or self._as_published(child) for child in children
        }
        if composites := [child for child, one in below.items() if one.definition.method == "composite"]:
            return Forecast(name, "fail", f"it names {composites[0]}, a composite, which has no level")
        pin = self._pin(name, _last_date(definition, head, through, new_days), below)
        try:
            forecast = Rehearsal(self._database, self._unloaded, definition, head, below).forecast(pin)
        except ClosemarkError as error:
            return Forecast(name, "fail", str(error))
        if (
            held := [child for child, state in states.items() if state in ("hold", "wait")]
        ) and forecast.outcome == "publish":
            return replace(forecast, outcome="wait", summary=f"{forecast.summary}, once {', '.join(held)} is out")
        return forecast

    def _pin(self, name: str, through: date | None, below: dict[str, Below]) -> Pin:
        product = self._products.get(name)
        return Pin(
            product=name,
            through=through,
            version=(product.version if product else 0) + (name in self._changed),
            delivery=self._latest.delivery + len(self._unloaded.names),
            decision=self._latest.decision,
            publications={child: one.next_publication for child, one in below.items()},
            standing=tuple(map(Standing.model_validate, product.standing if product else ())),
        )


def _last_date(definition: Definition, head: Publication | None, through: date | None, new_days: bool) -> date | None:
    published = head.pinned.through if head else None
    if published and not new_days:
        return published
    if isinstance(definition, Monthly):  # whether a month is final depends on the day
        through = min(through or date.max, now().date())
    return through and max(through, published or through)


def _closure(names: set[str], links: dict[str, set[str]]) -> set[str]:
    found, last = set(names), names
    while last := {other for name in last for other in links[name]} - found:
        found |= last
    return found
