"""Arguments and output that many commands share."""

import getpass
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Annotated

import typer

from closemark.results.explanation import Step

Home = Annotated[
    Path | None, typer.Option(metavar="DIR", help="The workspace. Default: CLOSEMARK_HOME, or the current folder.")
]
ProductId = Annotated[str, typer.Argument(metavar="ID", help="The product.")]
KnownAt = Annotated[
    str | None,
    typer.Option(metavar="TIME", help="As it stood then: 2024-03-05T18:00Z. Without a zone UTC; a date means its end."),
]
Author = Annotated[
    str | None, typer.Option(metavar="NAME", envvar="CLOSEMARK_AUTHOR", help="Who does this. Default: your login name.")
]


def author_or_login(author: str | None) -> str:
    try:
        return author or getpass.getuser()
    except (KeyError, OSError):  # a container's user may have no name
        return "unknown"


def plain(text: object) -> str:
    """Users' text with no control character that a terminal would act on."""
    return "".join(sign if sign.isprintable() or sign == "\n" else "?" for sign in str(text))


def say(text: object = "") -> None:
    print(plain(text), flush=True)


def note(text: object) -> None:
    """To standard error, which keeps standard output fit for a pipe."""
    print(plain(text), file=sys.stderr, flush=True)


def say_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    cells = [["" if cell is None else str(cell).replace("\n", " ") for cell in row] for row in rows]
    say("\n".join(line[2:] for line in str(Step("", (), header, cells)).split("\n")[1:]))
