"""What the name of a file or a sheet says."""

import re

from closemark.kinds.data import KINDS

CONTAINER_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods", ".zip")
"""The suffixes of files whose sheets or members may name their own kinds of data."""
DATA_SUFFIXES = (".csv", ".tsv", ".txt", ".parquet", ".pq", ".gz", *CONTAINER_SUFFIXES)
NO_KIND = f"its name does not say what it holds. Start the name with one of {', '.join(KINDS)}, or give --kind."

_DATE = r"(?:19|20)\d\d[-_.]?[01]\d[-_.]?[0-3]\d(?:[T_-]\d{4,6})?"


def stem(name: str) -> str:
    """A file's name without folders, and without suffixes such as .csv.gz."""
    name = re.split(r"[/\\]", name)[-1]
    while name.lower().endswith(DATA_SUFFIXES):
        name = name.rpartition(".")[0]
    return name


def kind_named(name: str) -> str | None:
    """The kind of data with which a name starts, in any case. A ticker such as FXI does not count as "fx"."""
    name = stem(name).strip()
    kind = next((kind for kind in KINDS if name.lower().startswith(kind)), None)
    return None if kind == "fx" and re.match(r"FX[A-Z]{1,3}(?![A-Za-z])", name) else kind


def id_named(name: str) -> str:
    """The id that a name suggests for a single series: GUNR for GUNR.csv or prices-GUNR-2026-12-21.csv."""
    name = re.sub(rf"{_DATE}| ?\(\d+\)$| - Copy$", "", stem(name))
    if kind := kind_named(name):
        # After a kind, small letters or a year are a remark, such as prices-new or prices-2026.
        name = name.strip()[len(kind) :].strip("-_ .")
        return name if name == name.upper() and not re.fullmatch(r"(?:19|20)\d\d(?:[-_Q]*\d+)?|\d{1,3}", name) else ""
    return "" if re.fullmatch(r"(?i)(?:sheet|tabelle|feuil|hoja|book|data|export) ?\d*", name) else name.strip("-_ .")


def is_data_name(name: str) -> bool:
    """Whether a file in a folder or an archive may be data, unlike hidden files, lock files and partial downloads."""
    *folders, own = re.split(r"[/\\]", name.lower())
    unfinished = re.search(r"\.(?:part|partial|tmp|crdownload|filepart)\.", own)
    return own.endswith(DATA_SUFFIXES) and not (own.startswith((".", "~")) or unfinished or "__macosx" in folders)


def delivery_order(name: str) -> tuple[list[tuple[int, str]], str]:
    """A sort key under which prices.csv comes before prices-2026-12-21.csv, and prices-2 before prices-10."""
    parts = re.findall(
        r"[0-9]+|[^\W0-9_]+", re.sub(_DATE, lambda day: re.sub(r"[-_.]", "", day[0], count=2), stem(name))
    )
    return [(int(part), "") if part.isascii() and part.isdigit() else (2**63, part.lower()) for part in parts], name
