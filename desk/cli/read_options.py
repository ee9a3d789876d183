"""The flags that say how to read data files, declared once for every command that reads them."""

from collections.abc import Callable
from functools import wraps
from inspect import Parameter, signature
from typing import Annotated, Any

import typer

from closemark.kinds.data import KINDS
from desk.read_terms import typed_options

Command = Callable[..., None]


def _flag(name: str, metavar: str, text: str, *, repeated: bool = False) -> Any:
    option = typer.Option(name, metavar=metavar, help=text, rich_help_panel="Reading data files")
    return Annotated[list[str] | None, option] if repeated else Annotated[str | None, option]


# The flag for each field of `ReadOptions`.
FLAGS = {
    "kind": _flag("--kind", "KIND", f"What a file holds, if its name does not say: {', '.join(KINDS)}."),
    "id": _flag("--id", "ID", "The id of a file that holds one series."),
    "base": _flag("--base", "CURRENCY", "The base of an FX file with one column per currency."),
    "date_order": _flag("--date-order", "dmy|mdy|ymd", "How to read dates such as 01/02/2024."),
    "decimal": _flag("--decimal", "point|comma", "The decimal mark in numbers such as 1,234."),
    "encoding": _flag("--encoding", "NAME", "The encoding of text that is not UTF-8: cp1252, ..."),
    "sheet": _flag("--sheet", "NAME", "Read only this sheet of a workbook."),
    "timezone": _flag("--timezone", "ZONE", "The zone of times that name none. Default: UTC."),
    "columns": _flag(
        "--column", "THEIRS=OURS", "Rename a column; THEIRS= leaves it out. Can be repeated.", repeated=True
    ),
    "ids": _flag("--map-id", "THEIRS=OURS", "Rename an id. Can be repeated.", repeated=True),
}


def with_read_flags(*only: str) -> Callable[[Command], Command]:
    """Put the flags, or `only` some, in the place of a command's keyword parameter `options: ReadOptions`.

    Typer makes one flag of each parameter, and has no way to share a group of them.
    """
    fields = only or tuple(FLAGS)
    flags = [Parameter(name, Parameter.KEYWORD_ONLY, default=None, annotation=FLAGS[name]) for name in fields]

    def decorate(command: Command) -> Command:
        @wraps(command)
        def with_flags(**given: Any) -> None:
            options = typed_options(**{name: given.pop(name) for name in fields})
            command(options=options, **given)

        own = signature(command)
        parameters = list(own.parameters.values())
        place = parameters.index(own.parameters["options"])
        parameters[place : place + 1] = flags
        with_flags.__signature__ = own.replace(parameters=parameters)  # type: ignore[attr-defined]
        with_flags.__annotations__ = {one.name: one.annotation for one in parameters}
        return with_flags

    return decorate
