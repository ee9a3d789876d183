"""What a user can say about a file that the file does not say itself."""

import codecs
import re
from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, ValidationError, field_validator

from closemark.definitions.fields import Zone
from closemark.definitions.problems import problems_of
from closemark.errors import DataError, suggestion
from closemark.kinds.data import KINDS


class ReadOptions(BaseModel):
    """How to read a file. Each field is a key in a source's settings and, with hyphens, a command-line option."""

    model_config = ConfigDict(frozen=True, extra="forbid", use_attribute_docstrings=True, defer_build=True)

    kind: str | None = None
    """The kind of data. Default: the start of the file's name."""
    id: str | None = None
    """The id of a file that holds one series. Default: its column's header, else the file's name."""
    base: str | None = None
    """The base currency of an FX file that has one column per currency."""
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    """How to read 01/02/03: day, month or year first. Default: what the file's other dates show."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark. Default: what the file's other numbers show."""
    encoding: str | None = None
    """The encoding of text that is neither UTF-8 nor marked, such as "cp1252"."""
    sheet: str | None = None
    """The one sheet of a workbook to read. Default: all that hold data."""
    timezone: Zone | None = None
    """The zone of times that name none. Default: UTC."""
    columns: dict[str, str] = {}
    """Closemark's name for each column that the file names differently. "" leaves a column out."""
    ids: dict[str, str] = {}
    """The id to use for each id that the file writes differently."""

    @classmethod
    def checked(cls, **given: Any) -> Self:
        """Options from a user's values. Raises `DataError`."""
        try:
            return cls(**given)
        except ValidationError as error:
            raise DataError(problems_of(error, cls, "options")) from None

    @field_validator("kind")
    @classmethod
    def _known_kind(cls, kind: str | None) -> str | None:
        if kind is not None and kind.lower() not in KINDS:
            raise ValueError(f'"{kind}" is no kind of data. {suggestion(kind, KINDS)}')
        return kind and kind.lower()

    @field_validator("base")
    @classmethod
    def _currency(cls, base: str | None) -> str | None:
        if base is not None and not re.fullmatch("[A-Za-z]{3}", base):
            raise ValueError(f'"{base}" is no currency code. Write three capitals, such as EUR.')
        return base and base.upper()

    @field_validator("decimal", mode="before")
    @classmethod
    def _mark_in_words(cls, mark: Any) -> Any:
        return "point" if mark == "." else "comma" if mark == "," else mark

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, encoding: str | None) -> str | None:
        try:
            if encoding is not None:
                "".encode(codecs.lookup(encoding).name)  # refuses codecs that are not for text, such as zip
        except (LookupError, ValueError):
            raise ValueError(f'"{encoding}" is no encoding. Use a name such as utf-8, cp1252 or shift_jis.') from None
        return encoding
