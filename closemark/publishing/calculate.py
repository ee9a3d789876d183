"""The step `calculate`: the figures, then the checks that need the new holdings and levels."""

from dataclasses import replace
from datetime import date, datetime

from closemark.base.arrays import to_day
from closemark.errors import CalculationError, NoDataError
from closemark.methods.calculation import calculate_alone
from closemark.methods.result import Result
from closemark.publishing.assessment import Assessment, assess, scope_after, without_data
from closemark.publishing.inputs import RunInputs
from closemark.publishing.last_date import least_date
from closemark.publishing.pauses import pause_for
from closemark.publishing.pin import Pin
from closemark.publishing.stoppage import stopping_inputs


def calculate_figures(inputs: RunInputs, pin: Pin, due: date | None, now: datetime) -> Assessment:
    """Raises `ClosemarkError` where the run fails. Unless it pauses, the assessment has the result to publish."""
    least = least_date(inputs.head, due)
    if pin.through and least:  # a run that starts again may bring a pin that an earlier round cut short
        pin = pin.ending_on(max(pin.through, least))
    try:
        result = calculate_at(inputs, pin)
        if pin.through is None and least and result.days[-1] < to_day(least):
            result = calculate_at(inputs, pin.ending_on(least))  # asked for by name, it says why it falls short
    except NoDataError as error:
        if due is None:
            raise
        return without_data(inputs, pin, due, str(error), now)
    except CalculationError as error:
        scope = scope_after(inputs.head)
        causes = stopping_inputs(inputs.definition, inputs.data(pin), pin.last_day, scope) if inputs.head else []
        if not causes:
            raise
        return Assessment(pin, causes, pause_for(inputs, pin, causes), stopped_by=str(error))
    assessment = assess(inputs, pin, result, due, now)
    read = inputs.series_read(result.data)
    if not assessment.pause and assessment.partial:
        result = calculate_at(inputs, assessment.pin)
    return replace(assessment, result=result, series_read=read)


def calculate_at(inputs: RunInputs, pin: Pin) -> Result:
    return calculate_alone(inputs.definition, inputs.data(pin), pin.last_day)
