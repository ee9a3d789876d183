"""How reaching a server or a folder can fail."""

from closemark.errors import ClosemarkError


class LinkError(ClosemarkError):
    """A server or a folder could not be used. The message holds no secret."""


class RefusedError(LinkError):
    """It was reached and said no, or the settings are at fault: trying again at once would not help."""
