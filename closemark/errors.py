"""Errors that a user can act on. The command line prints them without a traceback."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches


class ClosemarkError(Exception):
    """Bad input or an impossible request. The message names the cause and the fix."""


@dataclass(frozen=True)
class Problem:
    """One fault in a file."""

    source: str
    """The file's name."""
    place: str
    """A key or a line; empty where the whole file is meant."""
    message: str
    """What is wrong, and how to put it right."""

    def __str__(self) -> str:
        return ": ".join(part for part in (self.source, self.place, self.message) if part)


class InputError(ClosemarkError):
    """A refused file, with all of its problems."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class DefinitionError(InputError):
    """A definition was refused."""


class DataError(InputError):
    """A data file or frame was refused."""


class CalculationError(ClosemarkError):
    """The definition and the data do not give a number."""


class NoDataError(CalculationError):
    """The data does not reach a product's first day."""


class OutdatedError(ClosemarkError):
    """What somebody decided on has changed since they looked at it."""


def suggestion(word: str, valid: Iterable[str], otherwise: str | None = None) -> str:
    """A message's closing sentence: the nearest valid spelling or, where none is near, `otherwise` or the choices."""
    choices = {choice.lower(): choice for choice in valid}
    if nearest := get_close_matches(word.lower(), choices, n=1):
        return f'Did you mean "{choices[nearest[0]]}"?'
    if otherwise is not None or not choices:
        return otherwise or ""
    names = list(choices.values())
    return f"Use one of: {', '.join(names[:30])}{', ...' if len(names) > 30 else ''}."


def refusal(source: str, message: str, place: str = "") -> DataError:
    """The error that refuses a data file for one problem."""
    return DataError([Problem(source, place, message)])
