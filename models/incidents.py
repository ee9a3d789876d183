"""Incident records: every error in published figures, whether it was restated or left to stand."""

from datetime import datetime
from typing import Any

from sqlalchemy import JSON
from sqlmodel import Field, SQLModel


class Incident(SQLModel, table=True):
    id: int | None = Field(default=None, primary_key=True)
    product: str = Field(foreign_key="product.id", index=True)
    run: int = Field(foreign_key="run.id")
    at: datetime
    outcome: str
    """restated, or stands."""
    grade: str = ""
    """A composite's: immaterial, not material or material."""
    publication: int | None = None
    """The one that restated it."""
    summary: str
    comparison: dict[str, Any] = Field(sa_type=JSON)
