"""Who may answer a decision. That depends on the decision too, since authors may take back their own proposals."""

from collections.abc import Callable
from typing import Annotated

from fastapi import Depends

from desk.web.access import AnyRole
from desk.web.lookups import Number
from tasks.scoped.caller_view import CallerView
from tasks.scoped.decisions_view import Verb


def _may(verb: Verb) -> Callable[..., CallerView]:
    def admit(view: AnyRole, number: Number) -> CallerView:
        view.decisions().require_right_to(verb, number)
        return view

    return admit


MayReject = Annotated[CallerView, Depends(_may("reject"))]
MayWithdraw = Annotated[CallerView, Depends(_may("withdraw"))]
