"""How reaching a server or a folder can fail."""

from closemark.errors import ClosemarkError


class TransferError(ClosemarkError):
    """A server or a folder could not be used. The message holds no secret."""


class RefusedError(TransferError):
    """The server said no, or the settings are at fault: trying again at once would not help."""
