"""Arguments that many commands share."""

import getpass
from pathlib import Path
from typing import Annotated

import typer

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
