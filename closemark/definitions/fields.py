"""The kinds of value that a definition holds."""

import re
from datetime import date, time
from decimal import Decimal, InvalidOperation
from functools import lru_cache
from typing import Annotated, Any
from zoneinfo import ZoneInfo, available_timezones

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from closemark.errors import suggestion


class Section(BaseModel):
    """A table in a definition: frozen, strictly typed, and with no key that it does not know."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", strict=True, allow_inf_nan=False, use_attribute_docstrings=True, defer_build=True
    )


def parse_proportion(value: Any) -> Any:
    return _proportion(value) if isinstance(value, str) else value


@lru_cache(maxsize=1024)
def _proportion(value: str) -> float:
    if match := re.fullmatch(r"\s*([-+]?[\d.]+)\s*(%|bps?)\s*", value):
        try:
            return float(Decimal(match[1]) / (100 if match[2] == "%" else 10_000))
        except InvalidOperation:
            pass
    raise ValueError(f'"{value}" is no proportion. Write a fraction (0.03) or a string ("3%", "1bp").')


def lifted(value: Any) -> Any:
    """TOML has no null, so an amendment lifts an optional rule by setting it to false."""
    return None if value is False else value


def _date(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    try:
        return date.fromisoformat(value)
    except ValueError:
        raise ValueError(f'"{value}" is no date. Write year-month-day, such as 2024-12-31.') from None


def _plausible(value: date) -> date:
    if not 1900 <= value.year <= 2199:
        raise ValueError(f"{value} is outside the years 1900 to 2199.")
    return value


def _time(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    if match := re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d))?", value.strip()):
        return time(*(int(part or 0) for part in match.groups()))  # type: ignore[arg-type]
    raise ValueError(f'"{value}" is no time of day. Write it on the 24-hour clock, such as "18:00".')


def _zone(value: str) -> str:
    try:
        ZoneInfo(value)
    except (KeyError, ValueError, OSError):
        hint = suggestion(value, sorted(available_timezones()), 'Use a name such as "America/New_York" or "UTC".')
        raise ValueError(f'"{value}" is no time zone. {hint}') from None
    return value


def _currency(value: str) -> str:
    if not re.fullmatch(r"[A-Z]{3}|GBp|ZAc", value):
        raise ValueError(f'"{value}" is no currency code. Write three capitals, such as "USD".')
    return value


def _product_id(value: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,63}", value):
        raise ValueError(
            f'"{value}" cannot be an id, which also names folders and addresses. Use up to 64 letters, digits, '
            '"_", "-" and ".", starting with a letter or digit; free text belongs in `name`.'
        )
    return value


def _isin(value: str) -> str:
    if not re.fullmatch(r"[A-Z]{2}[A-Z0-9]{9}\d", value):
        raise ValueError(f'"{value}" is no ISIN: that has two capitals, nine capitals or digits, and a check digit.')
    digits = "".join(str(int(sign, 36)) for sign in value[:-1])
    total = sum(sum(divmod(int(digit) * (2 - place % 2), 10)) for place, digit in enumerate(reversed(digits)))
    if (check := -total % 10) != int(value[-1]):
        raise ValueError(f'the check digit of "{value}" should be {check}. Look for a typing error.')
    return value


Proportion = Annotated[float, BeforeValidator(parse_proportion)]
"""A fraction (0.03), or a string ("3%", "1bp")."""
Share = Annotated[float, Field(ge=0, le=1), BeforeValidator(parse_proportion)]
"""A proportion from 0 to 100%."""
PositiveProportion = Annotated[float, Field(gt=0), BeforeValidator(parse_proportion)]
Date = Annotated[date, BeforeValidator(_date), AfterValidator(_plausible)]
Time = Annotated[time, BeforeValidator(_time)]
Zone = Annotated[str, AfterValidator(_zone)]
Currency = Annotated[str, AfterValidator(_currency)]
ProductId = Annotated[str, AfterValidator(_product_id)]
Isin = Annotated[str, AfterValidator(_isin)]
Name = Annotated[str, Field(min_length=1)]
"""An instrument's or a rate's id, or another product's (`ID` or `ID:variant`)."""
