"""One data file, as deliveries."""

import io

import pandas as pd

from closemark.errors import DataError, Problem
from closemark.market.frames import tidy_frame
from closemark.market.kinds import KINDS
from closemark.market.store import Delivery
from closemark.readers.options import ReadOptions


def read_file(name: str, content: bytes, options: ReadOptions | None = None) -> list[Delivery]:
    kind = (options and options.kind) or next((kind for kind in KINDS if name.split("/")[-1].startswith(kind)), None)
    if kind is None:
        raise DataError([Problem(name, "", "its name does not say what it holds. Give --kind.")])
    return [Delivery(name, kind, tidy_frame(kind, pd.read_csv(io.BytesIO(content), dtype=str, keep_default_na=False)))]
