"""A difference that no input has caused: the last publication's own inputs no longer give its figures."""

from collections.abc import Callable

from closemark.errors import ClosemarkError
from closemark.methods.result import Result
from closemark.publishing.comparison import Comparison
from closemark.publishing.inputs import LastPublication, RunInputs
from closemark.publishing.software import changes_since


def with_software_cause(
    inputs: RunInputs, head: LastPublication, found: Comparison, differs: Callable[[Result], object]
) -> Comparison:
    """The error with the software as its first cause, if that is one. It is then never restated unasked.

    `differs` says whether a result departs from the published figures.
    """
    try:
        if not differs(inputs.published_result()):
            return found
    except ClosemarkError:  # the present rules refuse those inputs
        pass
    if changes := ", ".join(f"{name} {then} → {now}" for name, (then, now) in changes_since(head.software).items()):
        cause, why = f"a change of the software or its calendars: {changes}", "it comes from a change of the software"
    else:
        cause = "the last publication's own inputs no longer give its figures; `closemark verify` may show why"
        why = "its cause cannot be traced: the published figures cannot be calculated again"
    verdict = {} if found.verdict == "stand" else {"verdict": "approve", "why": why}
    return found.explained_by(cause).model_copy(update=verdict)
