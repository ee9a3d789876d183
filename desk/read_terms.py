"""The options for reading data files, as typed on the command line or in a form."""

from closemark.errors import ClosemarkError
from closemark.readers.options import ReadOptions


def typed_options(columns: list[str] | None = None, ids: list[str] | None = None, **plain: str | None) -> ReadOptions:
    """Check typed options, each given under the name of its field in `ReadOptions`."""
    return ReadOptions.checked(columns=_renamings("--column", columns), ids=_renamings("--map-id", ids), **plain)


def _renamings(option: str, pairs: list[str] | None) -> dict[str, str]:
    # A pair is split at its last equals sign, since vendors' ids hold one: EUR=X.
    parts = [pair.rpartition("=") for pair in pairs or ()]
    for theirs, _, ours in parts:
        if not theirs:
            raise ClosemarkError(f'{option} takes the file\'s name, "=" and ours, such as Px=close, not "{ours}".')
    return {theirs.strip(): ours.strip() for theirs, _, ours in parts}
