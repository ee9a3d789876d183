"""The step `calculate`: the figures, then the checks that need the new holdings and levels."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime

from closemark.base.arrays import to_date, to_day
from closemark.errors import CalculationError, NoDataError
from closemark.methods.calculation import calculate_alone, calculate_within
from closemark.methods.result import Result
from closemark.publishing.assessment import Assessment, assess, scope_after, warning_unless_due, without_data
from closemark.publishing.clock import latest_date_anywhere
from closemark.publishing.data_gaps import first_gap, gap_that_stopped
from closemark.publishing.inputs import RunInputs
from closemark.publishing.last_date import least_date
from closemark.publishing.pauses import pause_for
from closemark.publishing.pin import Pin
from closemark.publishing.reach import NotClosedError, Reach, reach_of
from closemark.publishing.stoppage import stopping_inputs
from closemark.results.findings import Finding


def calculate_figures(inputs: RunInputs, pin: Pin, due: date | None, now: datetime) -> Assessment:
    """Raises `ClosemarkError` where the run fails. Unless it pauses, the assessment has the result to publish."""
    least = least_date(inputs.head, due)
    if pin.through and least:  # a run that starts again may bring a pin that an earlier round cut short
        pin = pin.ending_on(max(pin.through, least))
    try:
        result, reach = _as_far_as_needed(inputs, pin, least, now)
    except NotClosedError as error:
        return Assessment(pin, [error.finding], pause_for(inputs, pin, [error.finding]), lacks_all_data=True)
    except NoDataError as error:
        if due is None:
            raise
        return without_data(inputs, pin, due, str(error), now)
    except CalculationError as error:
        assessment = _stopped(error, inputs, pin, due, now)
    else:
        pin = pin if reach.asked is None else pin.ending_on(to_date(reach.asked))
        assessment = _assessed(inputs, pin, result, reach.findings, due, now)
    if assessment.result:
        assessment = replace(assessment, series_read=inputs.series_read(assessment.result.data))
    if not assessment.pause and assessment.partial:
        return replace(assessment, result=calculate_at(inputs, assessment.pin))
    return assessment


def calculate_at(inputs: RunInputs, pin: Pin) -> Result:
    return calculate_alone(inputs.definition, inputs.data(pin), pin.last_day)


def _as_far_as_needed(inputs: RunInputs, pin: Pin, least: date | None, now: datetime) -> tuple[Result, Reach]:
    """A date that must be reached is asked for by name, so that the result says why it falls short of it."""
    data = inputs.data(pin)

    def through(asked: date | None) -> tuple[Result, Reach]:
        reach = reach_of(inputs, data, asked, now)
        return calculate_within(inputs.definition, data, reach.extent, reach.asked), reach

    result, reach = through(pin.through)
    return through(least) if least and not pin.through and result.days[-1] < to_day(least) else (result, reach)


def _assessed(
    inputs: RunInputs, pin: Pin, result: Result, left_out: Sequence[Finding], due: date | None, now: datetime
) -> Assessment:
    """A first back-fill ends before a gap in all data. A later run is held there, whatever its cut-off would allow."""
    gap = first_gap(result, scope_after(inputs, pin))
    if gap and gap.before and inputs.head is None:
        warnings = [warning_unless_due(gap.hold, due), *(one for one in left_out if one.outcome == "warn")]
        return _cut_short(inputs, pin.ending_on(gap.before), warnings, due, now)
    assessment = replace(assess(inputs, pin, result, due, now, left_out), result=result)
    if gap is None:
        return assessment
    findings = [gap.hold, *(one for one in assessment.findings if not gap.accounts_for(one))]
    return replace(assessment, findings=findings, pause=pause_for(inputs, pin, findings))


def _cut_short(inputs: RunInputs, pin: Pin, why: Sequence[Finding], due: date | None, now: datetime) -> Assessment:
    result = calculate_at(inputs, pin)
    return replace(assess(inputs, pin, result, due, now, why), result=result)


def _stopped(error: CalculationError, inputs: RunInputs, pin: Pin, due: date | None, now: datetime) -> Assessment:
    """The outcome where an impossible value or a gap has stopped the calculation. Any other error is raised again."""
    definition, data, scope = inputs.definition, inputs.data(pin), scope_after(inputs, pin)
    last = to_day(min(pin.through or date.max, latest_date_anywhere(now)))
    causes = stopping_inputs(definition, data, last, scope) if inputs.head else []
    if not causes and (gap := gap_that_stopped(definition, data, last, scope)) and gap.before:
        if inputs.head is None:
            return _cut_short(inputs, pin.ending_on(gap.before), [warning_unless_due(gap.hold, due)], due, now)
        causes = [gap.hold]
    if not causes:
        raise error
    return Assessment(pin, causes, pause_for(inputs, pin, causes), stopped_by=str(error))
