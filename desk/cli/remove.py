"""`closemark remove`."""

from closemark.decisions import RETIRE
from desk.cli.arguments import Author, Home, ProductId, author_or_login
from desk.cli.decide import Reason
from desk.terminal import say
from models.workspace import Workspace
from tasks.governance import deciding


def remove(product: ProductId, reason: Reason, author: Author = None, home: Home = None) -> None:
    """Retire a product that nothing is built on. It is no longer run or listed, and its records stay."""
    workspace = Workspace.open(home)
    terms = {"kind": RETIRE, "product": product, "author": author_or_login(author), "reason": reason}
    decision = deciding.decision_from(terms)
    recorded = workspace.database.transact(lambda session: deciding.decide(session, workspace, decision))
    number = recorded.decision.number
    if recorded.awaits_approval:
        say(f"The removal of {product} awaits a second person: closemark approve {number}")
    else:
        say(f"{product} is removed by decision {number}, and its records stay.")
        say(f"To bring it back: closemark withdraw {number} --reason=WHY")
