"""`[[component]]` and `[eligibility]`."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Self

from pydantic import Field, field_validator, model_validator

from closemark.definitions.fields import Date, Name, Proportion, Section
from closemark.errors import suggestion

TOLERANCE = 1e-9
"""How far the funded weights may sum from 100%, so that thirds can be written as decimals."""


class StandIn(Section):
    id: Name
    """The instrument or product that is held instead of the component."""
    until: Date
    """It is held through this day's close, or through its successor's first close if that is later."""


class Component(Section):
    id: Name
    """An instrument, or another product."""
    weight: Proportion
    """Its share of the level at each rebalance. Below zero, it is held short."""
    funded: bool = True
    """With false, it is unfunded: no part of the 100%, and only its gain since the last rebalance counts."""
    history: tuple[StandIn, ...] = ()
    """Its stand-ins, which are held in the order of their dates."""
    etf: bool = False
    """With true, it must meet `[eligibility]` on each selection day."""

    @field_validator("history")
    @classmethod
    def _earliest_first(cls, history: tuple[StandIn, ...]) -> tuple[StandIn, ...]:
        ordered = tuple(sorted(history, key=lambda stand_in: stand_in.until))
        for one, other in pairwise(ordered):
            if one.until == other.until:
                raise ValueError(f"the stand-ins {one.id} and {other.id} both end on {one.until}. Change one date.")
        return ordered

    @property
    def holders(self) -> list[str]:
        """The ids that hold its place over time: the stand-ins in order, then the component itself."""
        return [*(stand_in.id for stand_in in self.history), self.id]


class Eligibility(Section):
    """What a component with `etf = true` must have on each selection day. A failure is a finding, not a removal."""

    min_assets: float | None = Field(None, gt=0)
    """The least assets, in the unit of the attribute. Default: not tested."""
    assets_from: Name = "assets"
    """The reference attribute that gives an ETF's assets."""
    min_volume: float | None = Field(None, gt=0)
    """The least number of shares traded in total over `days`. Default: not tested."""
    days: int = Field(90, ge=1, le=3660)
    """Calendar days, up to and including the selection day."""

    @model_validator(mode="after")
    def _tests_something(self) -> Self:
        if self.min_assets is None and self.min_volume is None:
            raise ValueError("tests nothing. Give min_assets, min_volume or both.")
        return self


def fault_in_weights(weights: Mapping[str, float], components: Sequence[Component]) -> str | None:
    """Why these cannot be the components' weights, if they cannot."""
    funded = {component.id: component.funded for component in components}
    short = {component.id for component in components if component.weight < 0}
    for name, weight in weights.items():
        if name not in funded:
            return f'"{name}" is no component, and only an amendment adds one. {suggestion(name, funded)}'.strip()
        if not math.isfinite(weight):
            return f'the weight of {name} is no proportion. Write a fraction (0.03) or a percentage ("3%").'
        if weight < 0 and funded[name] and name not in short:
            return f"the weight of {name} is below zero. Only an amendment makes a funded component short."
    whole = math.fsum(weight for name, weight in weights.items() if funded[name])
    if abs(whole - 1) > TOLERANCE:
        return f"the funded weights sum to {whole * 100:.10g}%, and must sum to 100%."
    return None
