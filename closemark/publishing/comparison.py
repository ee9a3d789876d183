"""The record of an error in published figures."""

from datetime import date
from typing import Any

from pydantic import BaseModel

from closemark.publishing.differences import LevelChange, Verdict


class Comparison(BaseModel):
    """An error in published figures."""

    summary: str
    """Such as "3 levels from 2024-03-05 to 2024-03-07, by up to 1.20bp"."""
    first: date
    last: date
    impact: float
    """The largest relative change in a published level; for a composite, the largest change in a year's return."""
    verdict: Verdict
    why: str
    """The reason for the verdict, worded to follow "since"."""
    fingerprint: str
    """A hash of the changes, by which a decision names this very difference."""
    causes: list[str] = []
    changes: list[LevelChange] = []
    grade: str = ""
    """For a composite, the worst grade of any year."""
    years: list[dict[str, Any]] = []
    """A composite's grade for each year, with the figures that changed."""
    note: str = ""
    """What a composite's report says about the error."""
