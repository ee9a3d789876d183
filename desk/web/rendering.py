"""Templates, the filters that they use, and paging."""

from collections.abc import Sequence
from dataclasses import dataclass
from http import HTTPStatus
from pathlib import Path
from typing import Annotated, Any, Generic, TypeVar
from urllib.parse import urlencode

from fastapi import Depends, Query, Request
from fastapi.responses import HTMLResponse, RedirectResponse
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from closemark.decisions import DECISION_KINDS, ON_A_RESTATEMENT, REVERT
from closemark.methods.registry import traits_of
from closemark.results.explanation import Step
from closemark.results.findings import gravity
from desk.moments import shown_moment
from desk.web.access import csrf_token
from desk.web.decision_forms import form_fields
from desk.web.figures import annual_figure, duration, file_size, percent
from models.runs import read_findings
from tasks.governance.deciding import role_for
from tasks.scoped.decisions_view import AMENDMENT

Item = TypeVar("Item")
PAGE_SIZE = 50


_TEMPLATES = Environment(
    loader=FileSystemLoader(Path(__file__).with_name("templates")),
    autoescape=True,
    undefined=StrictUndefined,
    finalize=lambda value: "" if value is None else value,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
_TEMPLATES.filters.update(
    percent=percent,
    annual_figure=annual_figure,
    duration=duration,
    file_size=file_size,
    moment=shown_moment,
    findings=read_findings,
    gravest_first=lambda found: sorted(found, key=gravity),
    grouped="{:,}".format,
    words=lambda name: name.replace("_", " "),
)
_TEMPLATES.globals.update(
    Step=Step,
    KINDS=DECISION_KINDS,
    FOR_GOOD=(*ON_A_RESTATEMENT, AMENDMENT, REVERT),
    form_fields=form_fields,
    role_for=role_for,
    traits_of=traits_of,
)


def page(request: Request, template: str, status: int = 200, /, **values: Any) -> HTMLResponse:
    def address(**changes: object) -> str:
        """This page's address with other parameters, from its first rows unless `page` is among them."""
        given = {**request.query_params, "page": None, **changes}
        return "?" + urlencode({name: value for name, value in given.items() if value})

    shared = {
        "user": getattr(request.state, "caller", None),
        "csrf": csrf_token(getattr(request.state, "session", "")),
        "section": request.scope["path"].split("/")[1],
        "address": address,
        "error": "",
    }
    return HTMLResponse(_TEMPLATES.get_template(f"{template}.html").render(shared | values), status)


def go_to(path: str, **parameters: object) -> RedirectResponse:
    return RedirectResponse(f"{path}?{urlencode(parameters)}" if parameters else path, HTTPStatus.SEE_OTHER)


@dataclass(frozen=True)
class Page(Generic[Item]):
    items: Sequence[Item]
    number: int
    more: bool


@dataclass(frozen=True)
class Pager:
    page: Annotated[int, Query(ge=1, le=1_000_000)] = 1

    @property
    def skip(self) -> int:
        return (self.page - 1) * PAGE_SIZE

    @property
    def count(self) -> int:
        """How many rows to fetch: one more than fits, which shows whether another page follows."""
        return PAGE_SIZE + 1

    def of(self, fetched: Sequence[Item]) -> Page[Item]:
        return Page(fetched[:PAGE_SIZE], self.page, len(fetched) > PAGE_SIZE)

    def cut(self, every: Sequence[Item]) -> Page[Item]:
        return self.of(every[self.skip : self.skip + self.count])


Paging = Annotated[Pager, Depends()]
