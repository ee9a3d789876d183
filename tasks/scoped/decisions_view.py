"""The decisions that a caller may see, and taking or answering one in the caller's name."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal

from sqlmodel import Session

from closemark.decisions import DECISION_KINDS, REVERT
from closemark.errors import ClosemarkError, OutdatedError
from closemark.publishing.comparison import Comparison
from models.decisions import DecisionEntry, Recorded, entries_of, recorded_decisions
from models.products import no_such_product, product_named
from models.run_queries import open_run_unlocked
from models.runs import Run
from tasks.governance import deciding
from tasks.governance.decision_subjects import kinds_for
from tasks.scoped.refusals import NotFound, Outdated, require_role
from tasks.scoped.view import View

AMENDMENT = "approve-amendment"
"""The one kind of decision that the desk does not take: `closemark apply` proposes it."""
Verb = Literal["approve", "reject", "withdraw"]
_ANSWERS = {
    "approve": (deciding.approve, "approver"),
    "reject": (deciding.reject, "approver"),
    "withdraw": (deciding.withdraw, "operator"),
}


def restatement_of(run: Run) -> Comparison | None:
    """The error in published figures that a run has found, if any."""
    return Comparison.model_validate(run.comparison) if run.comparison else None


class DecisionsView(View):
    def log(self, product: str | None = None) -> list[Recorded]:
        """The decisions, newest first. With `product`, only its own decisions and those for all products."""
        with self._database.reading() as session:
            every, scope = recorded_decisions(session).values(), self._scope(session, product or None)
        return [one for one in reversed(every) if scope.sees_decisions_for(one.decision.product)]

    def numbered(self, number: int) -> Recorded:
        for one in self.log():
            if one.decision.number == number:
                return one
        raise NotFound(f"There is no decision {number} that you may see.")

    def with_evidence(self, number: int) -> tuple[Recorded, Sequence[DecisionEntry], Comparison | None]:
        """A decision, its entries in the log, and the restatement that it is about while that is still pending."""
        recorded = self.numbered(number)
        with self._database.reading() as session:
            entries, run = entries_of(session, number), open_run_unlocked(session, recorded.decision.product or "")
        pending = restatement_of(run) if run else None
        return recorded, entries, pending if pending and pending.fingerprint == recorded.fingerprint else None

    def kinds_for(self, product: str) -> list[str]:
        """The kinds of decision that can be taken here for a product or, if `product` is empty, for all."""
        require_role(self.caller, "operator")
        if not product:
            return [name for name, kind in DECISION_KINDS.items() if kind.for_all and name != REVERT]
        with self._database.reading() as session:
            if product not in (listed := self._scope(session).listed):
                raise NotFound(no_such_product(product, listed))
            return [kind for kind in kinds_for(session, product_named(session, product)) if kind != AMENDMENT]

    def take(self, terms: Mapping[str, Any], seen: str | None) -> Recorded:
        """Take a decision. `seen` is the fingerprint of the restatement that the caller looked at."""
        decision = deciding.decision_from({**terms, "author": self.caller.name})
        require_role(self.caller, deciding.role_for(decision.kind))
        if decision.kind == AMENDMENT:
            raise ClosemarkError(
                "A changed definition is proposed with `closemark apply`, and then approved by number."
            )
        return self._transact(lambda session: deciding.decide(session, self._workspace, decision, seen))

    def require_right_to(self, verb: Verb, number: int) -> None:
        """Callers may take back what they have proposed themselves, whatever their role."""
        with self._database.reading() as session:
            recorded = recorded_decisions(session).get(number)
        if recorded and verb != "approve" and (recorded.proposer or "").lower() == self.caller.name:
            return
        require_role(self.caller, _ANSWERS[verb][1])
        if recorded is None:
            raise NotFound(f"There is no decision {number}.")
        require_role(self.caller, deciding.role_for(recorded.decision.kind))

    def answer(self, verb: Verb, number: int, reason: str, entry: int | None = None) -> Recorded:
        """`entry` is the decision's last entry in the log, as the caller saw it."""
        self.require_right_to(verb, number)
        answer, name = _ANSWERS[verb][0], self.caller.name
        return self._transact(lambda session: answer(session, self._workspace, number, name, reason, entry))

    def _transact(self, work: Callable[[Session], Recorded]) -> Recorded:
        try:
            return self._database.transact(work)
        except OutdatedError as error:
            raise Outdated(str(error)) from None
