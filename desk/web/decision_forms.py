"""The fields of the form for each kind of decision."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import get_args

from closemark.decisions import DECISION_KINDS, UNDATED, Decision

_LABELS = {"other_id": "Other id", "to": "New day", "data": "Kind of input"}
_EXAMPLES = {"weights": "A=60%,B=40%", "windows": "20,60", "spread": "8.5bp"}
_DATES = ("date", "until", "to")
_NAMES = ("id", "other_id")
_BLANKS = ("CURRENCY", "FUND", "RATE", "SUBSTITUTE")
"""The words that stand for a blank in an id's field. Real ids are often in capitals too."""


@dataclass(frozen=True)
class FormField:
    name: str
    label: str
    value: str
    placeholder: str
    required: bool
    choices: tuple[str, ...]
    meaning: str


def _is_blank(name: str, value: str) -> bool:
    return value in _BLANKS if name in _NAMES else value.isupper() and not any(map(str.isdigit, value))


def _choices(name: str) -> tuple[str, ...]:
    members = get_args(Decision.model_fields[name].annotation)
    return tuple(choice for member in members for choice in get_args(member) if isinstance(choice, str))


def form_fields(kind: str, given: Mapping[str, str], *, from_remedy: bool = False) -> list[FormField]:
    """The fields for a kind of decision, filled in with what is `given`.

    In a remedy, a word in capitals is a blank for the operator to fill in.
    """
    needed = () if kind in UNDATED else ("date", *DECISION_KINDS[kind].needs)
    fields = []
    for name in (*needed, *DECISION_KINDS[kind].takes):
        value = given.get(name, "")
        blank = from_remedy and _is_blank(name, value)
        example = "YYYY-MM-DD" if name in _DATES else _EXAMPLES.get(name, value.lower() if blank else "")
        label, meaning = _LABELS.get(name, name.capitalize()), Decision.model_fields[name].description or ""
        fields.append(
            FormField(name, label, "" if blank else value, example, name in needed or blank, _choices(name), meaning)
        )
    return fields
