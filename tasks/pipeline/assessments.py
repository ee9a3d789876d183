"""Storing what the step `check` or `calculate` found."""

from closemark.publishing.assessment import Assessment
from models.counters import DELIVERY, latest_numbers
from models.products import set_inputs
from models.runs import stored_findings
from tasks.runs.requests import restart
from tasks.runs.transaction import Finish, RunTransaction


def store_assessment(assessment: Assessment, onward: Finish, transaction: RunTransaction) -> str:
    """Pause the run as the assessment says, or else go `onward`."""
    session, product, run = transaction.session, transaction.product, transaction.run
    if assessment.lacks_all_data:
        product.inputs_digest = ""
    elif assessment.series_read is not None:
        earlier = product.inputs_digest
        set_inputs(session, product, assessment.series_read)
        if earlier not in ("", product.inputs_digest) and latest_numbers(session)[DELIVERY] > assessment.pin.delivery:
            restart(session, transaction.workspace, run)  # that delivery could not know what the product now reads
            return "a delivery came meanwhile; the run starts again"
    run.pin, run.findings = assessment.pin.model_dump(mode="json"), stored_findings(assessment.findings)
    return transaction.pause(assessment.pause) if assessment.pause else onward(transaction)
