"""`[corrections]`: what happens when a run disagrees with the published history."""

import re
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from closemark.definitions.fields import Section, Share


def _months(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    if match := re.fullmatch(r"(\d{1,4}) (month|year)s?", value.strip()):
        return int(match[1]) * (12 if match[2] == "year" else 1)
    raise ValueError(f'"{value}" is no length of time. Write "12 months" or "2 years".')


class Corrections(Section):
    policy: Literal["restate", "approve", "never"] = "restate"
    """What to do with an error: "restate" at once within the limits below; "approve" each restatement; or "never"
    change a final value.
    """
    approve_above: Share = 0.005
    """Under "restate", a larger relative change in any published level waits for a decision."""
    window: Annotated[int, Field(ge=0, le=12_000), BeforeValidator(_months)] = 12
    """Under "restate", a change more than this many months ("12 months") before the last published day
    waits for a decision."""
    four_eyes: bool = False
    """Whether a second person must approve each decision and amendment."""
