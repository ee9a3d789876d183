"""A decision's terms as typed on the command line or in a form."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from closemark.errors import ClosemarkError
from desk.moments import parse_date


def _proportion(text: str) -> float | str:
    with suppress(ValueError):
        return float(text)
    return text.strip()


def _weights(text: str) -> dict[str, float | str]:
    pairs = [part.rpartition("=") for part in text.split(",")]
    if not all(name.strip() for name, _, _ in pairs):
        raise ClosemarkError(f'weights: "{text}" is not understood. Write A=60%,B=40%.')
    return {name.strip(): _proportion(weight) for name, _, weight in pairs}


def _windows(text: str) -> list[dict[str, Any]]:
    try:
        parts = [part.partition(":") for part in text.split(",")]
        return [
            {"lambda": float(a), "initial": _proportion(b)} if colon else {"period": int(a)} for a, colon, b in parts
        ]
    except ValueError:
        raise ClosemarkError(f'windows: "{text}" is not understood. Write 20,60 or 0.94:10%.') from None


def _per_cent(text: str, *, fraction: bool) -> float:
    """Read text such as "5.25%". A rate is kept in per cent, and a share of cash as a `fraction`."""
    digits = text.removesuffix("%").strip()
    try:
        return float(f"{digits}e-2" if fraction else digits)  # not divided by 100, so that 1.1% is exactly 0.011
    except ValueError:
        raise ClosemarkError(f'value: "{text}" is no number. Write 5.25%.') from None


def typed_terms(texts: Mapping[str, str | None]) -> dict[str, Any]:
    terms: dict[str, Any] = {name: text.strip() for name, text in texts.items() if text and text.strip()}
    for name in terms.keys() & {"date", "until", "to"}:
        terms[name] = parse_date(terms[name], name)
    for name, read in (("weights", _weights), ("windows", _windows), ("spread", _proportion)):
        if name in terms:
            terms[name] = read(terms[name])
    if terms.get("kind") in ("hold-cash", "set-rate") and terms.get("value", "").endswith("%"):
        terms["value"] = _per_cent(terms["value"], fraction=terms["kind"] == "hold-cash")
    return terms
