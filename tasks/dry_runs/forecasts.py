"""A dry run of some products, of those that they are built on, and of those that are built on them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from graphlib import CycleError, TopologicalSorter

from sqlmodel import Session, col, select

from closemark.base.arrays import to_date, to_day
from closemark.definition_reader import cycle_message
from closemark.definitions.base import Definition
from closemark.errors import ClosemarkError
from closemark.market.standing import Standing
from closemark.methods.registry import traits_of
from closemark.publishing.dependencies import Dependency, holds_up_dependants, require_levels
from closemark.publishing.last_date import last_date
from closemark.publishing.pin import Pin
from models.database import Database, now
from models.deliveries import Arrival
from models.delivery_queries import readers_of_changes
from models.isolation import uncached
from models.pins import latest_pin
from models.products import IS_ACTIVE, Product, ProductLink, definition_of, product_in_service
from models.publications import Publication
from models.run_queries import owed_through
from models.runs import open_runs
from tasks.dry_runs.rehearsal import Forecast, RehearsedInputs, rehearse
from tasks.dry_runs.unloaded import Unloaded
from tasks.runs.pinned import dependency_at

RunDates = tuple[date | None, date | None]
"""The last date to calculate, and the last that the schedule demands."""


class DryRun:
    """The workspace as it is now, with changed definitions and unloaded files in place, and one delivery reverted."""

    def __init__(
        self,
        database: Database,
        definitions: Sequence[Definition] = (),
        arrivals: Sequence[Arrival] = (),
        revert: int | None = None,
    ) -> None:
        self._database, self._now = uncached(database), now()
        self._changed = {definition.id: definition for definition in definitions}
        with self._database.reading() as session:
            self._latest = latest_pin(session, "", 0)
            self._products = {product.id: product for product in session.exec(select(Product).where(IS_ACTIVE))}
            self._open_runs = {run.product: run for run in open_runs(session)}
            self._children = self._links(session)
        self._parents: dict[str, set[str]] = {name: set() for name in self._children}
        for name, children in self._children.items():
            for child in children:
                self._parents[child].add(name)
        self._unloaded = Unloaded(self._database, self._latest, arrivals, revert)

    def _links(self, session: Session) -> dict[str, set[str]]:
        children: dict[str, set[str]] = {name: set() for name in (*self._products, *self._changed)}
        named = col(ProductLink.name).in_(select(Product.id)) | col(ProductLink.name).in_(self._changed)
        for product, name in session.exec(select(ProductLink.product, ProductLink.name).where(named)):
            if product in children and name in children:
                children[product].add(name)
        return children | {name: one.refers_to() & children.keys() for name, one in self._changed.items()}

    def forecasts(
        self, names: Sequence[str], through: date | None, *, new_days: bool = True, woken: bool = False
    ) -> Iterator[Forecast]:
        """Each product after those that it is built on. With no names, every product.

        Products that are built on the named ones go only as far as they are published, or as their open run asks.
        With `woken`, so do the others. Without `new_days`, all go as far as they are published.
        """
        with self._database.reading() as session:
            asked = {name if name in self._children else product_in_service(session, name).id for name in names}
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
            requested = name in run and not woken
            last_and_due = self._last_and_due(name, dates.get(name), requested=requested, new_days=new_days)
            forecast = self._forecast(name, dates.get(name), last_and_due, done, runs=new_days and requested)
            if self._parents[name]:
                done[name] = forecast
            if name in run or forecast.outcome != "unchanged" or forecast.error:
                yield forecast

    def of_the_data(self) -> Iterator[Forecast]:
        """The runs that the changed data would set going by itself, with no further days asked for."""
        with self._database.reading() as session:
            readers = sorted(readers_of_changes(session, self._unloaded.changes))
        if names := [name for name in readers if name in self._open_runs or self._head(name)]:
            yield from self.forecasts(names, None, woken=True)

    def _dates(self, order: list[str], run: set[str], asked: set[str], through: date | None) -> dict[str, date]:
        """How far each product is asked to go. One may need the levels of another beyond its own last day."""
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

    def _dependency(self, name: str, forecast: Forecast | None) -> Dependency:
        """A product as those built on it would see it: with its draft, unless it would only wait for a later day."""
        head = self._head(name)
        published = dependency_at(self._database, name, head.number) if head else Dependency(self._definition(name))
        if not (forecast and (draft := forecast.draft)) or not (forecast.outcome == "publish" or _blocks(forecast)):
            return published
        number = published.publication + 1
        changes = [*published.changes, *([(number, draft.deltas["levels"])] if "levels" in draft.deltas else [])]
        ends = draft.final_through, draft.complete_through
        return Dependency(self._definition(name), number, changes, draft.level_columns, *ends)

    def _forecast(
        self, name: str, through: date | None, dates: RunDates, done: dict[str, Forecast], *, runs: bool
    ) -> Forecast:
        """`runs` is whether it is asked to run, and not only woken by a product that it is built on."""
        definition, head, children = self._definition(name), self._head(name), sorted(self._children[name])
        if through and through < definition.first_day and self._parents[name] and not head:
            return Forecast(name, "unchanged", f"it starts on {definition.first_day}")
        if failed := [child for child in children if child in done and done[child].outcome == "fail"]:
            return Forecast(name, "fail", f"it is built on {', '.join(failed)}, which would fail")
        blocking = [child for child in children if child in done and _blocks(done[child])]
        try:
            for child in children:
                require_levels(name, child, self._definition(child).method)
            dependencies = {child: self._dependency(child, done.get(child)) for child in children}
            last, due = dates
            pin, previous = self._pin(name, last, dependencies), head.number if head else 0
            inputs = RehearsedInputs(self._database, pin, previous, definition, self._unloaded, dependencies)
            forecast = rehearse(inputs, pin, due, self._now)
        except ClosemarkError as error:
            forecast = Forecast(name, "fail", str(error))
        if blocking and (runs or forecast.outcome == "publish"):
            summary = f"{forecast.summary}, once {', '.join(blocking)} is out"
            return replace(forecast, outcome="wait", summary=summary, waits_for=blocking)
        return forecast

    def _last_and_due(self, name: str, through: date | None, *, requested: bool, new_days: bool) -> RunDates:
        """A request folds into an open run. Without either, a product goes as far as it is published."""
        head, run = self._head(name), self._open_runs.get(name) if new_days else None
        asked = max(filter(None, (through, run.through if run else None)), default=None)
        to_the_end = (through is None and (not head or (requested and new_days))) or bool(run and run.to_the_end)
        with self._database.reading() as session:
            due = run.due if run else owed_through(session, name) if requested and new_days else None
        traits = traits_of(self._definition(name).method)
        return last_date(traits, head, asked=asked, to_the_end=to_the_end, due=due, today=self._now.date()), due

    def _pin(self, name: str, through: date | None, dependencies: dict[str, Dependency]) -> Pin:
        product = self._products.get(name)
        return Pin(
            product=name,
            through=through,
            version=(product.version if product else 0) + (name in self._changed),
            delivery=self._latest.delivery + len(self._unloaded.names),
            decision=self._latest.decision,
            publications={child: one.publication for child, one in dependencies.items()},
            standing=tuple(map(Standing.model_validate, product.standing if product else ())),
        )


def _blocks(forecast: Forecast) -> bool:
    """Whether the products that are built on this one would wait for it."""
    decision_due = forecast.error is not None and forecast.error.verdict == "approve"
    return bool(forecast.waits_for) or (
        forecast.outcome == "hold" and (decision_due or holds_up_dependants(forecast.findings))
    )


def _closure(names: set[str], links: dict[str, set[str]]) -> set[str]:
    """The names, and all that can be reached from them."""
    found, last = set(names), names
    while last := {other for name in last for other in links[name]} - found:
        found |= last
    return found
