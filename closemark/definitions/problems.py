"""Pydantic's errors, put in the words of the file that a user wrote."""

import re
from collections.abc import Iterator, Sequence
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from closemark.errors import Problem, suggestion

_EXPECTED = {
    "bool": "true or false, without quotes",
    "int": "a whole number, without quotes",
    "float": "a number, without quotes",
    "string": "text in quotes",
    "date": "a date such as 2024-12-31",
    "time": 'a time such as "18:00"',
    "tuple": "a list in square brackets, or tables that each start with [[...]]",
    "list": "a list in square brackets",
    "dict": "a table",
    "model": "a table",
}


def problems_of(error: ValidationError, model: type[BaseModel], source: str, prefix: str = "") -> list[Problem]:
    problems = []
    for detail in error.errors():
        if detail["type"] == "too_short" and detail["ctx"]["min_length"] <= len(detail["input"]):
            continue  # it only seems so because its entries have faults of their own
        # Pydantic names the branches of a union in the location; the user wrote no such key.
        path = [part for part in detail["loc"] if isinstance(part, int) or not _is_branch(part, detail)]
        place = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in path)
        problems.append(Problem(source, (prefix + place).lstrip("."), _message(detail, model, path)))
    return list(dict.fromkeys(problems))


def _is_branch(part: str, detail: ErrorDetails) -> bool:
    if detail["type"] == "extra_forbidden" and part == detail["loc"][-1]:
        return False
    return "[" in part or part in ("int", "str", "float", "bool", "constrained-float", "constrained-int")


def _message(detail: ErrorDetails, model: type[BaseModel], path: Sequence[int | str]) -> str:
    kind, value = detail["type"], detail["input"]
    if kind == "extra_forbidden":
        return f"unknown key. {suggestion(str(path[-1]), _keys_at(model, path[:-1]))}"
    if kind == "missing":
        return "is missing. Add it."
    if kind == "literal_error":
        choices = re.findall(r"'([^']*)'", detail["ctx"]["expected"]) or [detail["ctx"]["expected"]]
        return f"{_shown(value)} is not allowed. {suggestion(str(value), choices)}"
    if kind in ("value_error", "assertion_error"):
        return str(detail["ctx"]["error"])
    if kind.endswith("_type") and (expected := _EXPECTED.get(kind.split("_")[0])):
        return f"must be {expected}, not {_shown(value)}."
    if kind in ("too_short", "string_too_short") and not value:
        return "must not be empty."
    return f"{detail['msg'].replace('Input should', 'must')}, not {_shown(value)}."


def _shown(value: Any) -> str:
    if isinstance(value, dict | tuple | list):
        return "a table" if isinstance(value, dict) else "a list"
    return (
        f'"{value[:80]}"' if isinstance(value, str) else str(value).lower() if isinstance(value, bool) else str(value)
    )


def _keys_at(model: type[BaseModel], path: Sequence[int | str]) -> list[str]:
    models = [model]
    for part in path:
        fields = [field for m in models for name, field in m.model_fields.items() if part in (name, field.alias)]
        models = [inner for field in fields for inner in _models_in(field.annotation)] or models
    return [field.alias or name for m in models for name, field in m.model_fields.items()]


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)
