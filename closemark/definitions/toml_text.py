"""TOML as editors save it, for definitions and settings."""

import re
from pathlib import Path
from typing import Any

import tomli  # the parser behind tomllib, compiled

from closemark.base.encodings import foreign_line, is_utf8, marked_encoding
from closemark.errors import DefinitionError, Problem

MAX_BYTES = 4 * 2**20
MAX_DEPTH = 16


def _refusal(source: str, message: str, place: str = "") -> DefinitionError:
    return DefinitionError([Problem(source, place, message)])


def read_toml_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise _refusal(str(path), f"cannot be read: {error.strerror}. Check the path.") from None
    return decode_toml(content, str(path))


def decode_toml(content: bytes, source: str) -> str:
    """Decode as UTF-8, or UTF-16 as Notepad and PowerShell write it; failing those, as Western cp1252."""
    if len(content) > MAX_BYTES:
        raise _refusal(source, f"is larger than the limit of {MAX_BYTES // 2**20} MB. Is it a data file?")
    encoding = marked_encoding(content) or ("utf-8" if is_utf8(content) else "cp1252")
    if encoding == "cp1252" and (line := foreign_line(content)):
        raise _refusal(source, "is neither UTF-8 nor Western European text. Save it as UTF-8.", f"line {line}")
    try:
        return re.sub(r"\r{1,2}\n|\r", "\n", content.decode(encoding)).lstrip("\ufeff").rstrip("\x1a")
    except UnicodeDecodeError:
        raise _refusal(source, "is not text in a known encoding. Save it as UTF-8.") from None


def parse_toml(text: str, source: str) -> dict[str, Any]:
    try:
        table = tomli.loads(text)
    except RecursionError:
        raise _refusal(source, f"is nested more than {MAX_DEPTH} deep.") from None
    except ValueError as error:
        raise _syntax_error(text, source, str(error)) from None
    return frozen_lists(table, source)


def _syntax_error(text: str, source: str, message: str) -> DefinitionError:
    match = re.fullmatch(r"(.*) \(at line (\d+), column \d+\)", message)
    if not match:
        return _refusal(source, f"is not valid TOML: {message}.")
    line = text.split("\n")[int(match[2]) - 1].strip(" \t")
    if re.search("[“”‘’]", line):
        fix = 'Replace the curly quotes by straight ones (").'
    elif line.startswith("```"):
        fix = "Remove the lines with ```, which came with the copied text."
    elif "\xa0" in line:
        fix = "Replace the no-break spaces by plain ones."
    elif "\\" in line:
        fix = "Write a Windows path with forward slashes, or in single quotes."
    elif "overwrite" in message or "twice" in message:
        fix = "Give each key and table once."
    else:
        fix = 'Write key = value, with text and percentages in quotes ("3%") and dates as 2024-12-31.'
    return _refusal(source, f"{match[1]} in `{line[:80]}`. {fix}", f"line {match[2]}")


def frozen_lists(value: Any, source: str, depth: int = 0) -> Any:
    """A copy of parsed TOML with tuples in place of lists, as the frozen definitions need."""
    if depth > MAX_DEPTH:
        raise _refusal(source, f"is nested more than {MAX_DEPTH} deep.")
    if isinstance(value, dict):
        return {key: frozen_lists(item, source, depth + 1) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return tuple(frozen_lists(item, source, depth + 1) for item in value)
    return value
