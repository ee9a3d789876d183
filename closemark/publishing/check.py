"""The step `check`: whether the data has come, and whether that of the product's members can be right."""

from collections.abc import Callable, Mapping
from datetime import date, datetime

import numpy as np

from closemark.base.arrays import ONE_DAY, Days, to_day
from closemark.definitions.base import Definition
from closemark.errors import ClosemarkError, NoDataError
from closemark.market.closes import closes_on
from closemark.market.data import MarketData
from closemark.market.fx import fx_rate
from closemark.methods.calculation import Extent, extent_of
from closemark.methods.registry import traits_of
from closemark.publishing.assessment import Assessment, assess, is_unreached, without_data
from closemark.publishing.calculate import calculate_figures
from closemark.publishing.inputs import LastPublication, RunInputs
from closemark.publishing.last_date import least_date
from closemark.publishing.pauses import obstacles
from closemark.publishing.pin import Pin
from closemark.publishing.reach import NotClosedError, reach_of
from closemark.results.explanation import Explanation
from closemark.results.figures import Figures
from closemark.results.tables import Table, read_file_rows
from closemark.results.usage import Holdings, Usage

_LOOK_BACK = 45 * ONE_DAY
"""The published days that are looked at beside the new ones: enough to see a close that has gone stale."""


def check_inputs(inputs: RunInputs, pin: Pin, due: date | None, now: datetime) -> Assessment:
    """Raises `ClosemarkError` where the run fails. A run that goes on has not been calculated.

    The members are those of the last publication, and one of them may have left since. So before a member's data stops
    the run, the day is calculated: that shows whether the data counts, and gives the operator every finding at once.
    """
    try:
        carried = _carried_forward(inputs, pin, due, now)
    except NotClosedError:  # `calculate` waits for the close
        return Assessment(pin)
    except NoDataError as error:
        if due is None:
            raise
        return without_data(inputs, pin, due, str(error), now)
    except ClosemarkError:  # the calculation meets the same fault, and can tell whether an input is to blame
        return Assessment(pin)
    if carried is None or not (seen := assess(inputs, pin, carried, due, now)).pause:
        return Assessment(pin)
    if all(is_unreached(finding, carried) for finding in obstacles(seen.findings)):
        return seen
    confirmed = calculate_figures(inputs, pin, due, now)
    return confirmed if confirmed.pause else Assessment(pin)


def _carried_forward(inputs: RunInputs, pin: Pin, due: date | None, now: datetime) -> "CarriedMembers | None":
    """None where no members can be carried into a next day: in a first run, and for a monthly product."""
    definition, head, data = inputs.definition, inputs.head, inputs.data(pin)

    def extent_through(day: date | None) -> Extent:
        if day and due and day <= due:  # its scheduled time has come, so the day has come and closed
            return extent_of(definition, data, to_day(day))
        return reach_of(inputs, data, day, now).extent

    extent, least = extent_through(pin.through), least_date(head, due)
    if least and extent.last < to_day(least) and (pin.through or date.min) < least:
        extent = extent_through(least)
    if head is None or traits_of(definition.method).monthly:
        return None
    first = max(to_day(definition.first_day), to_day(head.last_day) - _LOOK_BACK)
    days = definition.due_days(data.calendar(definition), first, extent.last)
    return CarriedMembers(definition, data, days, extent, _members_after(inputs, head)) if len(days) else None


def _members_after(inputs: RunInputs, head: LastPublication) -> list[dict[str, str]]:
    """The rows of the last day's opening file or, for a method that has none, of its constituents."""
    files = inputs.published_files(head.last_day)
    file = files.get("opening.csv") or files.get("constituents.csv")
    header, *rows = read_file_rows(file.content) if file else [[]]
    members = (dict(zip(header, row, strict=True)) for row in rows)
    return [member for member in members if member.get("id")]


class CarriedMembers(Figures):
    """What the checks need of a product that has not been calculated: its last members, held on into the new days."""

    level_columns = ()

    def __init__(
        self, definition: Definition, data: MarketData, days: Days, extent: Extent, members: list[dict[str, str]]
    ) -> None:
        super().__init__(definition, data, days)
        self.shortfall = extent.shortfall
        closes = closes_on(data, [row["id"] for row in members], days, definition.currency)
        weights = np.array([float(row.get("weight") or 0) for row in members])
        currencies = sorted({row.get("currency") or definition.currency for row in members} - {definition.currency})
        lookups = [(fx_rate(data, one, definition.currency, days), np.ones(len(days), bool)) for one in currencies]
        self._usage = Usage([Holdings(closes, closes.priced, lambda _: weights)], lookups)

    @property
    def usage(self) -> Usage:
        return self._usage

    @property
    def builders(self) -> Mapping[str, Callable[[], Table]]:
        return {}

    def explanation(self, row: int) -> Explanation:
        raise ClosemarkError(f"{self.definition.id} has not been calculated for {self.days[row]}.")
