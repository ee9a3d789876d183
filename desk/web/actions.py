"""Decisions and uploads in the caller's name, the same from a page as through the API."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from fastapi import Depends, HTTPException, Request
from sqlmodel import Session
from starlette.datastructures import FormData, UploadFile

from closemark.errors import ClosemarkError, DataError, Problem
from closemark.readers.options import ReadOptions
from desk.read_terms import typed_options
from desk.web.access import needs, require_role
from desk.web.guard import allow_body, refuse_nul
from models.access import Caller
from models.decisions import Recorded, recorded_decisions
from models.deliveries import Receipt
from models.workspace import Workspace
from tasks.governance import deciding
from tasks.intake import loading
from tasks.intake.sources.storing import record_refusal

BY_APPLYING = "approve-amendment"
Verb = Literal["approve", "reject", "withdraw"]


def take_decision(workspace: Workspace, caller: Caller, terms: Mapping[str, Any], seen: str | None) -> Recorded:
    """`seen` is the fingerprint of the restatement that the caller looked at."""
    decision = deciding.decision_from({**terms, "author": caller.name})
    require_role(caller, deciding.role_for(decision.kind))
    if decision.kind == BY_APPLYING:
        raise ClosemarkError("A changed definition is proposed with `closemark apply`, and then approved by number.")

    def decide(session: Session) -> Recorded:
        recorded = deciding.decide(session, workspace, decision)
        if seen and recorded.fingerprint and recorded.fingerprint != seen:
            raise HTTPException(409, "The restatement has changed since you looked. Nothing was decided: look again.")
        return recorded

    return workspace.database.transact(decide)


def answer_decision(workspace: Workspace, caller: Caller, verb: Verb, number: int, reason: str) -> Recorded:
    answer = {"approve": deciding.approve, "reject": deciding.reject, "withdraw": deciding.withdraw}[verb]
    with workspace.database.reading() as session:
        if (recorded := recorded_decisions(session).get(number)) is None:
            raise HTTPException(404, f"There is no decision {number}.")
    require_role(caller, deciding.role_for(recorded.decision.kind))
    return workspace.database.transact(lambda session: answer(session, workspace, number, caller.name, reason))


def _allow_upload(request: Request) -> None:
    most = request.app.state.workspace.settings.upload_megabytes
    allow_body(request, most, f"The upload is larger than {most} MB. Use the inbox, or raise upload_megabytes.")


Uploader = Annotated[Caller, Depends(needs("operator", _allow_upload))]


async def _upload(request: Request, caller: Uploader) -> FormData:
    return await request.form()


Upload = Annotated[FormData, Depends(_upload)]


def _options(form: FormData) -> ReadOptions:
    texts = {name: [text for text in form.getlist(name) if isinstance(text, str)] for name in ReadOptions.model_fields}
    if unknown := sorted(form.keys() - {*texts, "file", "csrf"}):
        raise ClosemarkError(f'An upload has no field "{unknown[0]}". Use file, {", ".join(texts)}.')
    refuse_nul(*(text for given in texts.values() for text in given))
    lines = {
        name: [line.strip() for text in given for line in text.splitlines() if line.strip()]
        for name, given in texts.items()
    }
    columns, ids = lines.pop("columns"), lines.pop("ids")
    return typed_options(columns, ids, **{name: given[-1] for name, given in lines.items() if given})


def take_upload(workspace: Workspace, caller: Caller, form: FormData) -> list[tuple[str, Receipt]]:
    """Each file's name and receipt. All are stored or, if one is bad, none."""
    files = [file for file in form.getlist("file") if isinstance(file, UploadFile) and file.filename]
    if not files:
        raise ClosemarkError('No file came. Send one or more as multipart/form-data, in the field "file".')
    options, arrivals, problems = _options(form), [], list[Problem]()
    for file in files:
        name = (file.filename or "").replace("\\", "/").rpartition("/")[2][-200:]
        try:
            arrivals.append(loading.read_arrival(name, caller.name, file.file.read(), options))
        except DataError as error:
            record_refusal(workspace, name, caller.name, str(error))
            problems += error.problems
    if problems:
        raise DataError([*problems, Problem("", "", "Nothing was loaded.")])
    return [(one.name, receipt) for one, receipt in zip(arrivals, loading.load(workspace, arrivals), strict=True)]
