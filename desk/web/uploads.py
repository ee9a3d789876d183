"""Uploads of data files, the same from a page as through the API."""

from typing import Annotated

from fastapi import Depends, Request
from starlette.datastructures import FormData, UploadFile

from closemark.errors import ClosemarkError
from closemark.readers.options import ReadOptions
from desk.read_terms import typed_options
from desk.web.access import entrance, needs
from desk.web.guard import allow_body, refuse_nul
from models.deliveries import Receipt
from tasks.scoped.caller_view import CallerView


def _allow_upload(request: Request) -> None:
    most = entrance(request).upload_megabytes
    allow_body(request, most, f"The upload is larger than {most} MB. Use the inbox, or raise upload_megabytes.")


Uploader = Annotated[CallerView, Depends(needs("operator", _allow_upload))]


async def _upload(request: Request, view: Uploader) -> FormData:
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


def take_upload(view: CallerView, form: FormData) -> list[tuple[str, Receipt]]:
    """Store a form's files, and return each one's name and receipt. All are stored or, if one is bad, none."""
    files = [file for file in form.getlist("file") if isinstance(file, UploadFile) and file.filename]
    if not files:
        raise ClosemarkError('No file came. Send one or more as multipart/form-data, in the field "file".')
    return view.deliveries().load(((_base_name(file), file.file.read()) for file in files), _options(form))


def _base_name(file: UploadFile) -> str:
    return (file.filename or "").replace("\\", "/").rpartition("/")[2][-200:]
