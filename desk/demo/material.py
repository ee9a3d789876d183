"""Writing an example's definitions and data as files."""

import shutil
from pathlib import Path

from closemark.definitions.toml_text import parse_toml
from closemark.examples import Example, Frames


def write_definitions(example: Example, folder: Path) -> dict[str, Path]:
    """Write an example's definitions, and return their files by product.

    Each gets an `end_date`, since its data ends in the past and the schedule would wait for more.
    """
    folder.mkdir(parents=True, exist_ok=True)
    definitions = {}
    for source in sorted(example.folder.glob("*.toml")):
        text = source.read_text(encoding="utf-8")
        keys, target = parse_toml(text, source.name), folder / source.name
        if "method" not in keys:
            shutil.copyfile(source, target)
            continue
        ending = "" if "end_date" in keys else f"end_date = {example.last_day}  # where the example's data ends\n"
        target.write_text(ending + text, encoding="utf-8")
        definitions[keys["id"]] = target
    return definitions


def write_data(frames: Frames, folder: Path, label: str = "", *, parquet: bool = False) -> list[Path]:
    folder.mkdir(parents=True, exist_ok=True)
    files = []
    for kind, frame in frames.items():
        stem = f"{kind}-{label}" if label else kind
        files.append(folder / f"{stem}.{'parquet' if parquet else 'csv'}")
        if parquet:
            frame.to_parquet(files[-1], index=False)
        else:
            frame.to_csv(files[-1], index=False)
    return files
