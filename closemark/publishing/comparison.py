"""The record of an error in published figures."""

from collections.abc import Sequence
from datetime import date
from typing import Any, Self

from pydantic import BaseModel

from closemark.publishing.differences import LevelChange, Verdict, basis_points

NO_CAUSE = "no changed input was found"
"""The words for the part of a difference that tracing cannot explain."""


class Cause(BaseModel):
    """A changed input, or many of one file, with what that did to the published figures."""

    text: str
    effect: float | None = None
    """The largest change that it made, in the unit of `Comparison.impact` and positive for a rise.

    None where it moved no level or return, or was not measured apart from other causes.
    """
    added: int = 0
    removed: int = 0
    """The numbers of published figures that it added and removed."""
    delivery: int = 0
    """The delivery that brought it; 0 where none did."""

    def __str__(self) -> str:
        counts = {"adds": self.added, "removes": self.removed}
        effects = [f"{verb} {count:,} figure{'s' * (count > 1)}" for verb, count in counts.items() if count]
        effects += [basis_points(self.effect)] if self.effect else []
        return f"{self.text}: {', '.join(effects)}" if effects else self.text


class Comparison(BaseModel):
    """An error in published figures."""

    summary: str
    """Such as "3 levels from 2024-03-05 to 2024-03-07, by up to -1.20bp"."""
    first: date
    last: date
    impact: float
    """The largest relative change in a published level; for a composite, the largest change in a year's return."""
    signed_impact: float | None = None
    """`impact`, positive where the new figure is the higher. None in a record that was made without it."""
    verdict: Verdict
    why: str
    """The reason for the verdict, worded to follow "since"."""
    fingerprint: str
    """A hash of the changes, by which a decision names this very difference."""
    causes: list[str] = []
    """The largest effect first."""
    effects: list[Cause] = []
    """The causes that were traced to inputs, each with its effect."""
    delivery: int = 0
    """The delivery that `advice` doubts, or else the one behind the largest cause; 0 where that is no delivery."""
    advice: str = ""
    """For a restatement that nobody may have meant: what was seen, and what settles it."""
    changes: list[LevelChange] = []
    grade: str = ""
    """For a composite, the worst grade of any year."""
    years: list[dict[str, Any]] = []
    """A composite's grade for each year, with the figures that changed."""
    note: str = ""
    """What a composite's report says about the error."""

    def caused_by(self, causes: Sequence[Cause]) -> Self:
        """The error with its causes, which are given with the largest effect first."""
        texts = [cause.text for cause in causes]
        return self.model_copy(update={"causes": texts, "effects": list(causes), "delivery": causes[0].delivery})

    def explained_by(self, cause: str) -> Self:
        """The error with a first cause that is no input, in place of the part that tracing could not explain."""
        effects = [one.model_copy(update={"text": cause}) if NO_CAUSE in one.text else one for one in self.effects]
        others = [text for text in self.causes if NO_CAUSE not in text]
        return self.model_copy(update={"causes": [cause, *others], "effects": effects})

    @property
    def cause_lines(self) -> list[str]:
        """The causes for people to read, each with its effect where that is known."""
        lines = {cause.text: str(cause) for cause in self.effects}
        return [lines.get(text, text) for text in self.causes]
