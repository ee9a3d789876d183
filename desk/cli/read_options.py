"""The options that say how to read data files, for every command that reads them."""

from typing import Annotated, Any

import typer

from closemark.errors import ClosemarkError
from closemark.market.kinds import KINDS
from closemark.readers.options import ReadOptions


def _option(name: str, metavar: str, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, rich_help_panel="Reading data files")


Kind = Annotated[
    str | None, _option("--kind", "KIND", f"What a file holds, if its name does not say: {', '.join(KINDS)}.")
]
Id = Annotated[str | None, _option("--id", "ID", "The id of a file that holds one series.")]
Base = Annotated[str | None, _option("--base", "CURRENCY", "The base of an FX file with one column per currency.")]
DateOrder = Annotated[str | None, _option("--date-order", "dmy|mdy|ymd", "How to read dates such as 01/02/2024.")]
Decimal = Annotated[str | None, _option("--decimal", "point|comma", "The decimal mark in numbers such as 1,234.")]
Encoding = Annotated[str | None, _option("--encoding", "NAME", "The encoding of text that is not UTF-8: cp1252, ...")]
Sheet = Annotated[str | None, _option("--sheet", "NAME", "Read only this sheet of a workbook.")]
Timezone = Annotated[str | None, _option("--timezone", "ZONE", "The zone of times that name none. Default: UTC.")]
Columns = Annotated[
    list[str] | None, _option("--column", "THEIRS=OURS", "Rename a column; THEIRS= leaves it out. Can be repeated.")
]
Ids = Annotated[list[str] | None, _option("--map-id", "THEIRS=OURS", "Rename an id. Can be repeated.")]


def read_options(*, columns: list[str] | None = None, ids: list[str] | None = None, **plain: str | None) -> ReadOptions:
    """The options as typed, each under the name of its field in `ReadOptions`."""
    return ReadOptions.checked(columns=_renamings("--column", columns), ids=_renamings("--map-id", ids), **plain)


def _renamings(option: str, pairs: list[str] | None) -> dict[str, str]:
    # The last sign divides them, since vendors' ids hold one: EUR=X.
    parts = [pair.rpartition("=") for pair in pairs or ()]
    for theirs, _, ours in parts:
        if not theirs:
            raise ClosemarkError(f'{option} takes the file\'s name, "=" and ours, such as Px=close, not "{ours}".')
    return {theirs.strip(): ours.strip() for theirs, _, ours in parts}
