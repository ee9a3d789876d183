"""`closemark new`."""

from importlib import resources
from pathlib import Path
from typing import Annotated

import typer

from closemark.errors import ClosemarkError, suggestion
from closemark.methods.registry import METHOD_NAMES
from desk.terminal import note

STARTERS = (*METHOD_NAMES, "firm", "currency-basket")


def new(
    method: Annotated[str, typer.Argument(help=f"One of: {', '.join(STARTERS)}.")],
    file: Annotated[Path | None, typer.Argument(help="Where to write it. Default: standard output.")] = None,
) -> None:
    """Write a commented starter definition, or with `firm` a composite's firm file."""
    if method not in STARTERS:
        raise ClosemarkError(f'"{method}" is no method. {suggestion(method, STARTERS)}')
    text = resources.files("closemark").joinpath("starters", f"{method}.toml").read_text(encoding="utf-8")
    if file is None:
        print(text, end="")
    elif file.exists():
        raise ClosemarkError(f"{file} exists already. Choose another name.")
    else:
        file.write_text(text, encoding="utf-8")
        note(f"Wrote {file}. Edit it, then try it with `closemark calc`.")
