"""`[checks]`: each check's limit and outcome."""

from closemark.definitions.fields import Section


class Checks(Section):
    """Limits and outcomes."""
