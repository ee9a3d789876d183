"""What verification finds. A row that cannot even be read is a fault like any other."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from sqlalchemy.exc import DBAPIError


class VerificationFaults(list[str]):
    @contextmanager
    def reading(self, row: str, trouble: str = "cannot be read") -> Iterator[None]:
        """Record any error in the block as a fault of `row`. A garbled row can raise anything, from any decoder."""
        try:
            yield
        except Exception as error:
            if isinstance(error, DBAPIError) and error.connection_invalidated:
                raise
            cause = str(error).strip().partition("\n")[0][:200] or type(error).__name__
            self.append(f"{row} {trouble} ({cause}).")

    def numbered(self, what: str, stored: Iterable[int], last: int, keeper: str) -> list[int]:
        """The stored numbers, sorted. It is a fault unless they run from 1 to `last`, which `keeper` names in words."""
        numbers = sorted(stored)
        for before, number in zip([0, *numbers], [*numbers, max([last, *numbers]) + 1], strict=True):
            if number > before + 1:
                others = f", and so are those up to {number - 1}" if number > before + 2 else ""
                self.append(f"{what} {before + 1} is missing{others}.")
        if numbers and numbers[-1] > last:
            self.append(f"{what} {numbers[-1]} is stored, but {keeper} says that the last is {last}.")
        return numbers
