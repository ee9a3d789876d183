"""What is remembered of each source, and of the files that it has offered."""

from datetime import date, datetime

from sqlmodel import Field, SQLModel


class SourceState(SQLModel, table=True):
    __tablename__ = "source_state"

    name: str = Field(primary_key=True)
    claim: str | None = None
    """Set while a process fetches it."""
    lease_until: datetime | None = None
    tried_at: datetime | None = None
    """When the last fetch ended, well or not."""
    tried_through: date | None = None
    through: date | None = None
    """The last date that the latest complete fetch asked for."""
    down_since: datetime | None = None
    trouble: str = ""
    """Why the last fetch did not bring all that there is."""
    must_wait: bool = False
    """Whether that trouble keeps its products from being calculated."""


class SourceFile(SQLModel, table=True):
    """A file as it was last seen."""

    __tablename__ = "source_file"

    source: str = Field(primary_key=True)
    key: str = Field(primary_key=True)
    """Its path or its date. Never its address, which may hold a secret."""
    stamp: str
    """Its size and time, or its ETag: while that stays the same, it is not downloaded."""
    sha256: str
    options: str
    """A digest of the options with which it was read. If they change, it is read again."""
    refused: bool = False
