"""The data files that some paths stand for, and their bytes."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from closemark.errors import refusal
from closemark.readers import limits, names
from closemark.readers.faults import quoted
from closemark.readers.options import ReadOptions

Location = str | os.PathLike[str]


def data_files(paths: Iterable[Location], options: ReadOptions | None = None) -> list[Path]:
    """The data files in the order in which they are loaded: as the paths are given, and by name within a folder."""
    given = [Path(path) for path in paths]
    kind = options.kind if options else None
    # Where a file is named beside a folder, --kind is for that file.
    any_name = bool(kind) and all(path.is_dir() for path in given)
    files = []
    for path in given:
        if path.is_dir():
            files += [file for file in _listed(path) if any_name or names.kind_named(file.name)]
        elif not path.exists():
            raise refusal(str(path), "does not exist. Check the path.")
        elif kind or names.kind_named(path.name) or path.name.lower().endswith(names.CONTAINER_SUFFIXES):
            files.append(path)
        else:
            raise refusal(str(path), names.NO_KIND)
    if not files:
        raise refusal(", ".join(map(str, given)), _none_found(given))
    return files


def _none_found(folders: list[Path]) -> str:
    if unnamed := [file for folder in folders for file in _listed(folder)]:
        return f"no data file was found. {quoted(unnamed[0].name)} was left alone, since {names.NO_KIND}"
    return "no data file was found. Give CSV, Excel or Parquet files with names such as prices.csv."


def _listed(folder: Path) -> list[Path]:
    try:
        files = [path for path in folder.iterdir() if names.is_data_name(path.name) and not path.is_dir()]
    except OSError as error:
        raise refusal(str(folder), f"cannot be read: {error.strerror}.") from None
    return sorted(files, key=lambda path: names.delivery_order(path.name))


def options_for(file: Path, paths: Sequence[Location], options: ReadOptions) -> ReadOptions:
    """The options for one of `data_files(paths)`.

    A file that was found in a folder keeps the kind in its name, and --id is for the files that are named, if any are.
    """
    given = [Path(path) for path in paths]
    if file in given or not names.kind_named(file.name):
        return options
    return options.model_copy(update={"kind": None, "id": options.id if all(map(Path.is_dir, given)) else None})


def file_content(path: Path) -> bytes:
    """A file's bytes. Raises `DataError` if it is too large, cannot be read, or changes meanwhile."""
    try:
        before = path.stat()
        limits.require_within(str(path), before.st_size, limits.MAX_BYTES, "bytes")
        if not (path.is_file() or path.is_fifo()):
            raise refusal(str(path), "is not a file. Check the path.")
        content, after = path.read_bytes(), path.stat()
    except OSError as error:
        raise refusal(str(path), f"cannot be read: {error.strerror}.") from None
    if path.is_file() and (before.st_size, before.st_mtime_ns) != (after.st_size, after.st_mtime_ns):
        raise refusal(str(path), "is still being written. Try again when it is complete.")
    return content
