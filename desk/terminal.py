"""Printing for people, in commands and in the demo."""

import sys
from collections.abc import Iterable, Sequence

from closemark.results.explanation import Step


def plain(text: object) -> str:
    """Users' text with no control character that a terminal would act on."""
    return "".join(sign if sign.isprintable() or sign == "\n" else "?" for sign in str(text))


def say(text: object = "") -> None:
    print(plain(text), flush=True)


def note(text: object) -> None:
    """Print to standard error, which keeps standard output fit for a pipe."""
    print(plain(text), file=sys.stderr, flush=True)


def say_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    cells = [["" if cell is None else str(cell).replace("\n", " ") for cell in row] for row in rows]
    say("\n".join(line[2:] for line in str(Step("", (), header, cells)).split("\n")[1:]))
