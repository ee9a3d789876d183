"""From a TOML file to a definition, with its amendments and the definitions that it is built on."""

import os
from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from closemark.definitions.base import Definition
from closemark.definitions.problems import problems_of
from closemark.definitions.toml_text import frozen_lists, parse_toml, read_toml_text
from closemark.errors import DefinitionError, Problem, suggestion
from closemark.methods.registry import METHOD_NAMES, method_named

MAX_NESTING = 32
"""The deepest allowed chain of products built on products."""


def read_definition(path: str | os.PathLike[str]) -> Definition:
    """Read a definition file, and those beside it that it refers to. Raises `DefinitionError` with every problem."""
    file = Path(path)
    definition = read_alone(file)
    if not definition.refers_to():
        return definition
    return _with_parts(definition, str(file), _definitions_beside(file), (), {})


def read_alone(file: Path) -> Definition:
    """A definition with the files that it names, but without the products that it is built on."""
    definition = parse_definition(read_toml_text(file), str(file))
    names = sorted({name for _, rules in definition.eras for name in rules.named_files()})
    return definition.with_files({name: read_toml_text(file.parent / name) for name in names}) if names else definition


def parse_definition(text: str, source: str = "definition") -> Definition:
    """A definition from TOML text. It knows no other products: see `Definition.with_parts`."""
    return _definition_of(parse_toml(text, source), source)


def definition_from(table: Mapping[str, Any], source: str = "definition") -> Definition:
    """A definition from the keys and values that its file would hold."""
    return _definition_of(frozen_lists(dict(table), source), source)


def _definition_of(keys: dict[str, Any], source: str) -> Definition:
    name = keys.get("method")
    if name not in METHOD_NAMES:
        wrong = "is missing" if name is None else f'"{name}" is no method'
        raise DefinitionError([Problem(source, "method", f"{wrong}. {suggestion(str(name or ''), METHOD_NAMES)}")])
    model = method_named(name).definition
    problems: list[Problem] = []
    definition = _validated(model, keys, source, "", problems)
    later = _amended(model, keys, source, problems)
    if definition is None or problems:
        raise DefinitionError(problems)
    definition._later = later
    if faults := definition.faults():
        raise DefinitionError(Problem(source, *fault) for fault in faults)
    return definition


def _validated(
    model: type[Definition], keys: dict[str, Any], source: str, prefix: str, problems: list[Problem]
) -> Definition | None:
    try:
        return model.model_validate(keys)
    except ValidationError as error:
        # A fault that an amendment only inherits is reported once, where it was written.
        known = {(problem.place.split("].", 1)[-1], problem.message) for problem in problems}
        known |= {(problem.place, problem.message) for problem in problems}
        for problem in problems_of(error, model, source, prefix):
            if (problem.place.removeprefix(prefix).lstrip("."), problem.message) not in known:
                problems.append(problem)
        return None


def _amended(
    model: type[Definition], keys: dict[str, Any], source: str, problems: list[Problem]
) -> tuple[tuple[date, Definition], ...]:
    written = keys.get("amendment")
    tables = [(n, t) for n, t in enumerate(written if isinstance(written, tuple) else (), 1) if isinstance(t, dict)]
    rules = {key: value for key, value in keys.items() if key != "amendment"}
    eras = {}
    for number, table in sorted(tables, key=lambda item: _start_of(item[1])):
        place = f"amendment[{number}]"
        for key in table.keys() & set(model.FIXED):
            problems.append(Problem(source, f"{place}.{key}", "cannot be amended. Define a new product instead."))
        changes = {key: value for key, value in table.items() if key not in ("from", "reason", *model.FIXED)}
        rules = _merged(rules, changes)
        if (amended := _validated(model, rules, source, place, problems)) and not problems:
            eras[_start_of(table)] = amended
    return tuple(eras.items())


def _start_of(amendment: dict[str, Any]) -> date:
    """An amendment's date, as a sort key. An invalid date sorts last; validation reports it."""
    try:
        return date.fromisoformat(str(amendment.get("from")))
    except ValueError:
        return date.max


def _merged(rules: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """Tables merge key by key; anything else, lists included, is replaced whole."""
    merged = dict(rules)
    for key, value in changes.items():
        both_tables = isinstance(value, dict) and isinstance(rules.get(key), dict)
        merged[key] = _merged(rules[key], value) if both_tables else value
    return merged


def _definitions_beside(file: Path) -> dict[str, list[Path]]:
    found: dict[str, list[Path]] = {}
    for path in sorted(p for p in file.parent.iterdir() if p.suffix.lower() == ".toml"):
        try:
            table = parse_toml(read_toml_text(path), str(path))
        except DefinitionError:
            continue  # not a definition; if it was meant as one, its id is reported as having no prices
        if "method" in table and isinstance(table.get("id"), str):
            found.setdefault(table["id"], []).append(path)
    return found


def _with_parts(
    definition: Definition,
    source: str,
    beside: dict[str, list[Path]],
    above: tuple[str, ...],
    done: dict[str, Definition],
) -> Definition:
    trail = (*above, definition.id)
    parts = {}
    for name in sorted(definition.refers_to() & beside.keys()):
        if name in trail or len(trail) >= MAX_NESTING:
            raise DefinitionError([Problem(source, "", cycle_message((*trail, name)))])
        path, *others = beside[name]
        if others:
            message = f'refers to "{name}", which both {path.name} and {others[0].name} define. Keep one of them.'
            raise DefinitionError([Problem(source, "", message)])
        if name not in done:
            done[name] = _with_parts(read_alone(path), str(path), beside, trail, done)
        parts[name] = done[name]
    return definition.with_parts(parts)


def cycle_message(trail: tuple[str, ...]) -> str:
    if trail[-1] not in trail[:-1]:
        return f"products are built on one another more than {MAX_NESTING} deep, from {trail[0]} down."
    return f"a product cannot be built on itself: {' → '.join(trail)}. Remove one of these references, or change an id."
