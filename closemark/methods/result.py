"""`Result`: what every method hands back. Each method has a subclass."""

from functools import cached_property

from closemark.checks.run import run_checks
from closemark.results.figures import Figures
from closemark.results.findings import Finding


class Result(Figures):
    """A product's whole history, with what the checks find in it."""

    @property
    def unlinked(self) -> "Result":
        """The result as its method calculated it, before any link to published levels that stand."""
        return self

    @cached_property
    def findings(self) -> list[Finding]:
        """The findings of the method and of every check, over the whole history."""
        return run_checks(self)
