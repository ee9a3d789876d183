"""Storing what the step `check` or `calculate` found."""

from closemark.publishing.assessment import Assessment
from closemark.publishing.inputs import SeriesName
from closemark.publishing.pin import Pin
from models.counters import DELIVERY, latest_numbers
from models.products import Product, inputs_digest, set_inputs
from models.rows import find_row
from models.runs import stored_findings
from tasks.runs.requests import restart
from tasks.runs.transaction import RunTransaction


def store_assessment(assessment: Assessment, summary: str, draft: bytes | None, transaction: RunTransaction) -> str:
    """Pause the run as the assessment says, or else hand it on with the summary and the draft."""
    if assessment.lacks_all_data:
        transaction.product.inputs_digest = ""
    elif assessment.series_read is not None and _missed_a_delivery(transaction, assessment.series_read, assessment.pin):
        restart(transaction.session, transaction.workspace, transaction.run)
        return "a delivery came meanwhile; the run starts again"
    pin = assessment.pin.model_dump(mode="json")
    if assessment.pause:
        transaction.run.pin = pin
        return transaction.pause(assessment.pause)
    return transaction.next_step(summary, draft, pin=pin, findings=stored_findings(assessment.findings))


def _missed_a_delivery(transaction: RunTransaction, read: set[SeriesName], pin: Pin) -> bool:
    """Note what the product reads. If that has changed, a delivery since the pin could not know to restart its run."""
    session = transaction.session
    stored = find_row(session.connection(), Product, pin.product)
    if stored and stored.inputs_digest == inputs_digest(read):
        return False
    earlier = transaction.product.inputs_digest
    set_inputs(session, transaction.product, read)
    return earlier not in ("", transaction.product.inputs_digest) and latest_numbers(session)[DELIVERY] > pin.delivery
