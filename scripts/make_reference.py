"""Write docs/reference/ from the code: python scripts/make_reference.py"""

import json
import re
from collections.abc import Iterator, Mapping
from datetime import date, time
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

import typer
from pydantic import BaseModel, BeforeValidator, SecretStr
from pydantic.fields import FieldInfo

from closemark.definitions.base import Definition, IndexDefinition
from closemark.definitions.fields import parse_proportion
from closemark.methods.registry import METHOD_NAMES, method_named
from desk.cli.app import COMMANDS, app
from models.settings import Settings

FOLDER = Path(__file__).parent.parent / "docs" / "reference"
NOTE = "Generated from the code by `scripts/make_reference.py`."
WORDS = {str: "text", SecretStr: "text", int: "whole number", float: "number", bool: "true or false"}
WORDS |= {date: "date", time: "time", Path: "path"}


def cell(text: str | None) -> str:
    return re.sub(r"\s+", " ", text or "").replace("|", "\\|").replace("<", "&lt;").strip()


def is_proportion(metadata: Any) -> bool:
    return any(isinstance(one, BeforeValidator) and one.func is parse_proportion for one in metadata)


def type_words(kind: Any, metadata: Any = ()) -> str:
    origin, arguments = get_origin(kind), get_args(kind)
    if is_proportion(metadata):
        return "proportion"
    if origin is Annotated:
        return type_words(arguments[0], arguments[1:])
    if origin in (Union, UnionType):
        return " or ".join(dict.fromkeys(type_words(one) for one in arguments if one is not NoneType))
    if origin is Literal:
        return ", ".join(f'`"{one}"`' for one in arguments)
    if origin in (tuple, list):
        return f"list ({type_words(arguments[0])})"
    return WORDS.get(kind, "table")


def default_words(field: FieldInfo, value: Any) -> str:
    if field.is_required() and value is None:
        return "required"
    value = field.default if value is None and field.default_factory is None else value
    return f"`{json.dumps(value)}`" if isinstance(value, bool | int | float | str) and value != "" else ""


def tables_in(kind: Any) -> Iterator[type[BaseModel]]:
    if isinstance(kind, type) and issubclass(kind, BaseModel):
        yield kind
    for argument in get_args(kind):
        yield from tables_in(argument)


def key_rows(model: type[BaseModel], prefix: str = "", defaults: BaseModel | None = None) -> Iterator[str]:
    for name, field in model.model_fields.items():
        key, inner = prefix + (field.alias or name), list(tables_in(field.annotation))
        if key in ("amendment.changes", "method"):
            continue
        given = getattr(defaults, name, None)
        if key.startswith("checks.") and inner:  # one line a check: all have the same few keys
            terms = (given or field.default).model_dump(exclude_none=True, by_alias=True).items()
            shown = ", ".join(f"{term} = {json.dumps(value)}" for term, value in terms if value != ())
            yield f"| `{key}` | table | {f'`{shown}`' if shown else ''} | {cell(field.description)} |"
            continue
        default = "" if key == "workers" else default_words(field, given)
        yield f"| `{key}` | {type_words(field.annotation, field.metadata)} | {default} | {cell(field.description)} |"
        named = "NAME." if get_origin(field.annotation) in (dict, Mapping) else ""
        own = given or field.default
        rows = (row for one in inner for row in key_rows(one, f"{key}.{named}", own if isinstance(own, one) else None))
        yield from dict.fromkeys(rows)


def table(rows: list[str]) -> list[str]:
    return ["| key | value | default | meaning |", "|---|---|---|---|", *rows, ""]


def definitions() -> str:
    common = list(key_rows(Definition))
    indices = [row for row in key_rows(IndexDefinition) if row not in common]
    lines = ["# Definition keys", "", f"{NOTE} [Definitions](../definitions.md) explains the file.", ""]
    lines += ["## Every product", "", *table(common), "## Every index", "", *table(indices)]
    for name in METHOD_NAMES:
        own = [row for row in key_rows(method_named(name).definition) if row not in (*common, *indices)]
        lines += [f'## `method = "{name}"`', "", f"See [its rules](../methods/{name}.md).", "", *table(own)]
    return "\n".join(lines)


def settings() -> str:
    lead = "They go in the workspace's `closemark.toml`. `CLOSEMARK_KEY` in the environment overrides a key."
    return "\n".join(["# Settings", "", f"{NOTE} {lead}", "", *table(list(key_rows(Settings)))])


def command_lines(name: str, command: Any) -> Iterator[str]:
    yield from (f"## `{name}`", "", cell(command.help), "")
    rows = []
    for one in command.params:
        if one.name != "home" and not getattr(one, "hidden", False):
            value = "" if getattr(one, "is_flag", False) else one.metavar or one.name.upper()
            words = value if one.param_type_name == "argument" else f"{one.opts[0]} {value}".strip()
            meaning = cell(re.sub(r"\n\n+", "; ", one.help or ""))
            rows.append(f"| `{cell(words)}` | {'required' if one.required else ''} | {meaning} |")
    if rows:
        yield from ("| argument | | meaning |", "|---|---|---|", *rows, "")
    for inner, own in getattr(command, "commands", {}).items():
        yield from command_lines(f"{name} {inner}", own)


def commands() -> str:
    group: Any = typer.main.get_command(app)
    lead = "Those that use a workspace take `--home DIR`; the default is `CLOSEMARK_HOME`, or the current folder."
    lines = ["# Commands", "", f"{NOTE} Each is `closemark COMMAND`. {lead}", ""]
    return "\n".join(lines + [line for name in COMMANDS for line in command_lines(name, group.get_command(None, name))])


def pages() -> dict[Path, str]:
    return {FOLDER / f"{page.__name__}.md": page() for page in (definitions, settings, commands)}


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8")
