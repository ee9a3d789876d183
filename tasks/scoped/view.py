"""What all views share."""

from sqlmodel import Session

from models.access import Caller
from models.workspace import Workspace
from tasks.access.entitlements import ProductScope, scope_of


class View:
    """A part of the workspace as one caller may see it. The workspace itself stays private to the view."""

    def __init__(self, workspace: Workspace, caller: Caller) -> None:
        self._workspace, self._database, self.caller = workspace, workspace.database, caller

    def _scope(self, session: Session, only: str | None = None) -> ProductScope:
        return scope_of(session, self.caller, only)
